package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
)

// largest keeps the width of any range finite.
const largest = 1e300

// span is the range of some values. The zero span holds none.
type span struct {
	low, high  float64
	filled     bool
	fractional bool // some value is not a whole number
}

func (s *span) include(values ...float64) {
	for _, v := range values {
		switch {
		case math.IsNaN(v):
			continue
		case !s.filled:
			s.low, s.high, s.filled = v, v, true
		}
		s.low, s.high, s.fractional = min(s.low, v), max(s.high, v), s.fractional || v != math.Round(v)
	}
}

// share is where v lies between the ends, from 0 to 1.
func (s span) share(v float64) float64 {
	if s.high == s.low {
		return 0.5
	}
	return (v - s.low) / (s.high - s.low)
}

// scale is one axis of a panel. On a log axis, positions are logarithms to base 10.
type scale struct {
	report.Axis
	span
	fromZero bool // bars stand on the axis
}

// position is NaN for what cannot be drawn.
func (s *scale) position(value float64) float64 {
	if s.Log {
		value = math.Log10(value)
	}
	if math.Abs(value) > largest {
		return math.NaN()
	}
	return value
}

// positions always has n elements, so that a short slice cannot fail a drawing.
func (s *scale) positions(values []float64, n int) []float64 {
	positions := slices.Repeat([]float64{math.NaN()}, n)
	copy(positions, lists.Map(values, s.position))
	return positions
}

// limits leaves some room around the values.
func (s *scale) limits() (low, high float64) {
	room := 0.035 * (s.high - s.low)
	if size := math.Abs(s.high); room <= max(1e-13*size, 1e-300) {
		room = 0.05 * size
		if size < 1e-290 || !s.fractional && size < 1e6 {
			room = 1
		}
	}
	if s.fromZero && s.low == 0 {
		return 0, s.high + room
	}
	return s.low - room, s.high + room
}

// configure sets the range, ticks and label of an axis that is about length long.
func (s *scale) configure(axis *plot.Axis, length, textSize vg.Length, horizontal bool) {
	axis.Min, axis.Max = s.limits()
	axis.Padding, axis.Color, axis.Tick.Color, axis.Tick.Length = 0, ink, ink, 3
	axis.Label.TextStyle = lettering(textSize, text.XCenter, text.YBottom)
	axis.Label.Text, axis.Label.Padding = fitted(s.Label, axis.Label.TextStyle, length), 3
	style := lettering(textSize-1, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign)
	axis.Tick.Label = style
	room := func(string) vg.Length { return style.Font.Size * 1.2 }
	spacing, widest := vg.Length(26), vg.Length(170)
	if horizontal {
		widest = 100
		room, spacing = func(label string) vg.Length { return style.Width(label) + 5 }, 45
	}
	ticks := s.ticks(axis.Min, axis.Max, max(float64(length/spacing), 5.5))
	for i := range ticks {
		ticks[i].Label = fitted(ticks[i].Label, style, widest)
	}
	axis.Tick.Marker = plot.ConstantTicks(uncrowded(ticks, float64(length)/(axis.Max-axis.Min), room))
}

// ticks are at most about count round values, or the named places.
func (s *scale) ticks(low, high, count float64) []plot.Tick {
	var ticks []plot.Tick
	add := func(value float64, label string) {
		if at := s.position(value); low <= at && at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: label})
		}
	}
	switch {
	case s.Ticks != nil:
		for _, t := range s.Ticks {
			add(float64(t.At), t.Label)
		}
	case s.Log && high-low > 0.9:
		stride, multiples := math.Ceil((high-low)/count), []float64{1}
		if 3*(high-low) <= count+2 {
			multiples = []float64{1, 2, 5}
		}
		for power := stride * math.Floor(low/stride); power <= high; power += stride {
			for _, multiple := range multiples {
				value := multiple * math.Pow(10, power)
				add(value, s.label(value, math.Pow(10, power)))
			}
		}
	default:
		from, to := low, high
		if s.Log {
			from, to = math.Pow(10, low), math.Pow(10, high)
		}
		step := roundStep((to - from) / count)
		if !s.fractional && !s.Log && !s.Format.Percent {
			step = max(step, 1)
		}
		for i := range int(count) + 2 {
			value := (math.Ceil(from/step) + float64(i)) * step
			add(value, s.label(value, step))
		}
	}
	return ticks
}

// roundStep returns the least 1, 2 or 5 times a power of ten that is at least step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= step {
			return multiple * power
		}
	}
	return 10 * power
}

// label shows the digits of value that change from one step to the next.
func (s *scale) label(value, step float64) string {
	if !(step > 0) || math.IsInf(value+step, 0) || math.IsNaN(value) { // beyond what a float64 holds
		return ""
	}
	unit := ""
	if s.Format.Percent {
		value, step, unit = 100*value, 100*step, "%"
	}
	last := int(math.Floor(math.Log10(min(step, largest)) + 1e-9))
	label := strconv.FormatFloat(value, 'f', max(-last, 0), 64)
	switch size := math.Abs(value); {
	case size < step/2:
		label = "0"
	case last < -5 && size < 1e-4, size >= 1e8:
		label = strconv.FormatFloat(value, 'e', max(int(math.Floor(math.Log10(min(size, largest))+1e-9))-last, 0), 64)
	}
	if rest, negative := strings.CutPrefix(label, "-"); negative {
		label = "−" + rest
	}
	return label + unit
}

// uncrowded keeps every tick, or every second or third, as the room that their labels take allows.
func uncrowded(ticks []plot.Tick, pointsPerUnit float64, room func(string) vg.Length) []plot.Tick {
	for stride := 1; ; stride++ {
		var kept []plot.Tick
		fits := true
		for i := 0; i < len(ticks) && fits; i += stride {
			if i > 0 {
				before := ticks[i-stride]
				fits = math.Abs(ticks[i].Value-before.Value)*pointsPerUnit >= float64(room(before.Label)+room(ticks[i].Label))/2
			}
			kept = append(kept, ticks[i])
		}
		if fits {
			return kept
		}
	}
}
