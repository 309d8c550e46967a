// Package figure draws figures and graphs with gonum/plot, as SVG, PDF or PNG.
package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// Format is a kind of image file, named by its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
	// ScreenPNG has a sixteenth of the pixels, and is that much quicker to draw.
	ScreenPNG Format = "screen.png"
)

const (
	pageWidth = 6.5 * vg.Inch // the text width of a journal page
	margin    = vg.Length(5)
	printDPI  = 600
	screenDPI = 150
)

// Drawing is a picture of a fixed size that can be written in any format.
type Drawing struct {
	width, height vg.Length
	paint         func(draw.Canvas)
}

// Encode returns the drawing as an image file.
func (d Drawing) Encode(format Format) ([]byte, error) {
	var canvas vg.CanvasWriterTo
	switch format {
	case SVG:
		canvas = &svgCanvas{Canvas: vgsvg.New(d.width, d.height)}
	case PDF:
		canvas = pdfCanvas{vgpdf.New(d.width, d.height)}
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(d.width, d.height), vgimg.UseDPI(printDPI))}
	case ScreenPNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(d.width, d.height), vgimg.UseDPI(screenDPI))}
	default:
		return nil, fmt.Errorf("figures cannot be saved as %q; choose svg, pdf or png", string(format))
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	d.paint(draw.Crop(c, margin, -margin, margin, -margin))
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return nil, fmt.Errorf("cannot draw a figure as %s: %w", format, err)
	}
	return file.Bytes(), nil
}

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler,
	}
}

// fitted makes a user's label one harmless line, cut short if it is wider than width.
func fitted(label string, style text.Style, width vg.Length) string {
	const longest = 200
	letters := []rune(strings.NewReplacer("\ufffe", "", "\uffff", "").Replace(diag.Harmless(label)))
	if len(letters) <= longest && style.Width(string(letters)) <= width {
		return string(letters)
	}
	letters = letters[:min(len(letters), longest)]
	for len(letters) > 1 && style.Width(string(letters)+"…") > width {
		letters = letters[:len(letters)-1]
	}
	return string(letters) + "…"
}

// ellipse is made of four cubic curves, which every canvas draws alike.
func ellipse(centre vg.Point, rx, ry vg.Length) vg.Path {
	const k = 0.5523 // 4(sqrt 2 - 1)/3
	at := func(x, y vg.Length) vg.Point { return vg.Point{X: centre.X + x*rx, Y: centre.Y + y*ry} }
	var path vg.Path
	path.Move(at(1, 0))
	path.CubeTo(at(1, k), at(k, 1), at(0, 1))
	path.CubeTo(at(-k, 1), at(-1, k), at(-1, 0))
	path.CubeTo(at(-1, -k), at(-k, -1), at(0, -1))
	path.CubeTo(at(k, -1), at(1, -k), at(1, 0))
	path.Close()
	return path
}

func box(x0, y0, x1, y1 vg.Length) vg.Path {
	return vg.Rectangle{Min: vg.Point{X: x0, Y: y0}, Max: vg.Point{X: x1, Y: y1}}.Path()
}

func fill(c draw.Canvas, colour color.Color, path vg.Path) {
	c.SetColor(colour)
	c.Fill(path)
}
