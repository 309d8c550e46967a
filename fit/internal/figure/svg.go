package figure

import (
	"bytes"
	"fmt"
	"io"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgCanvas keeps text in its place where the reader lacks Liberation Sans: it offers the fonts
// of equal widths, and holds any other to the width that was measured.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length // of each string, in order
}

func (c *svgCanvas) FillString(face font.Face, origin vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, origin, text)
}

func (c *svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var plain, held bytes.Buffer
	if _, err := c.Canvas.WriteTo(&plain); err != nil {
		return 0, err
	}
	for i, part := range bytes.SplitAfter(plain.Bytes(), []byte("<text ")) {
		held.Write(bytes.Replace(part, []byte("font-family:Liberation Sans;"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif;"), 1))
		if i < len(c.widths) {
			fmt.Fprintf(&held, `textLength="%.4g" lengthAdjust="spacingAndGlyphs" `, c.widths[i].Points())
		}
	}
	return held.WriteTo(w)
}
