package figure

import (
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// pdfCanvas mends two things in vgpdf, which garbles text outside ASCII and darkens translucent colours.
type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor hands over plain channels, since vgpdf takes premultiplied ones as if they were plain.
func (c pdfCanvas) SetColor(colour color.Color) {
	c.Canvas.SetColor(color.RGBA(color.NRGBAModel.Convert(colour).(color.NRGBA)))
}

// FillString draws text as outlines, so that the file needs no font.
func (c pdfCanvas) FillString(face font.Face, origin vg.Point, text string) {
	var (
		buffer sfnt.Buffer
		path   vg.Path
	)
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(em)
	letters := []rune(text)
	for i, letter := range letters {
		glyph, err := face.Face.GlyphIndex(&buffer, letter)
		if err != nil {
			continue
		}
		segments, err := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		if err != nil {
			continue
		}
		left := origin.X + face.Width(string(letters[:i+1])) - face.Width(string(letter)) // with kerning
		path = appendOutline(path, segments, func(p fixed.Point26_6) vg.Point {
			return vg.Point{X: left + vg.Length(p.X)*scale, Y: origin.Y - vg.Length(p.Y)*scale}
		})
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

func appendOutline(path vg.Path, segments sfnt.Segments, at func(fixed.Point26_6) vg.Point) vg.Path {
	for _, s := range segments {
		a, b := at(s.Args[0]), at(s.Args[1])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(a)
		case sfnt.SegmentOpLineTo:
			path.Line(a)
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			pull := a.Scale(2.0 / 3)
			path.CubeTo(path[len(path)-1].Pos.Scale(1.0/3).Add(pull), b.Scale(1.0/3).Add(pull), b)
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(a, b, at(s.Args[2]))
		}
	}
	return path
}
