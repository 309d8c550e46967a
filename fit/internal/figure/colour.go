package figure

import (
	"image/color"
	"math"
	"strings"

	"github.com/bmodel/bmodel/internal/result/report"
)

var (
	ink       = rgb(0x1a1a1a)
	grey      = rgb(0x8c8c8c)
	gridColor = rgb(0xebebeb)

	// seriesColours are those of Okabe and Ito, and last one of Tol's, which readers with any colour vision can tell apart.
	seriesColours = [...]color.NRGBA{rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9), rgb(0x4d4d4d), rgb(0x882255)}
	// heatColours darken steadily, so that they survive printing in grey.
	heatColours = [...]color.NRGBA{rgb(0xfff7d6), rgb(0xa8dbb8), rgb(0x3fa9c4), rgb(0x235ea8), rgb(0x0b1d55)}
)

func rgb(code uint32) color.NRGBA {
	return color.NRGBA{R: uint8(code >> 16), G: uint8(code >> 8), B: uint8(code), A: 0xff}
}

func translucent(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(opacity * 0xff)
	return c
}

func blend(a, b color.NRGBA, share float64) color.NRGBA {
	mix := func(x, y uint8) uint8 { return uint8(math.Round(float64(x) + share*(float64(y)-float64(x)))) }
	return color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 0xff}
}

// heatColour maps 0 to the lightest and 1 to the darkest.
func heatColour(share float64) color.NRGBA {
	place := min(max(share, 0), 1) * float64(len(heatColours)-1)
	below := min(int(place), len(heatColours)-2)
	return blend(heatColours[below], heatColours[below+1], place-float64(below))
}

// palette gives each label its colour, in order of first use.
type palette struct {
	byLabel map[string]color.NRGBA
	kinds   map[string]report.MarkKind
	used    int
}

func newPalette() *palette {
	return &palette{byLabel: map[string]color.NRGBA{}, kinds: map[string]report.MarkKind{}}
}

// of returns a mark's colour. The first points without intervals are black, as data usually are beside a fit,
// unless the panel has points alone.
func (p *palette) of(m report.Mark, alone bool) color.NRGBA {
	if m.Look == report.Faint {
		return grey
	}
	if colour, known := p.byLabel[m.Label]; known {
		return colour
	}
	// "Observed, men" goes with "men", if it is drawn in another way.
	if _, group, found := strings.Cut(m.Label, ", "); found && p.kinds[group] != "" && p.kinds[group] != m.Kind {
		return p.byLabel[group]
	}
	colour := ink
	if alone || m.Kind != report.Points || m.Lower != nil || len(p.byLabel) > p.used {
		colour = seriesColours[p.used%len(seriesColours)]
		p.used++
	}
	p.byLabel[m.Label], p.kinds[m.Label] = colour, m.Kind
	return colour
}
