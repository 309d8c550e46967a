package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/bmodel/bmodel/internal/result/report"
)

func encode(t *testing.T, d Drawing, format Format) []byte {
	t.Helper()
	file, err := d.Encode(format)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// textsIn returns the text of an SVG file, which must be well formed and hold only finite numbers.
func textsIn(t *testing.T, svg []byte) []string {
	t.Helper()
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf,")) || bytes.Contains(svg, []byte("InfL")) {
		t.Fatalf("a coordinate is not finite:\n%s", svg)
	}
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, isText := token.(xml.CharData); isText && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, string(text))
		}
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis   report.Axis
		values []float64
		want   []string
	}{
		{report.Axis{}, []float64{1990, 1992}, []string{"1990", "1991", "1992"}},
		{report.Axis{}, []float64{-0.21, 0.3}, []string{"−0.2", "−0.1", "0", "0.1", "0.2", "0.3"}},
		{report.Axis{Format: report.Format{Percent: true}}, []float64{0, 1}, []string{"0%", "20%", "40%", "60%", "80%", "100%"}},
		{report.Axis{Log: true}, []float64{0.5, 20, 0, -1}, []string{"0.5", "1", "2", "5", "10", "20"}},
		{report.Axis{Log: true}, []float64{1e-9, 1e9}, []string{"1e-08", "0.0001", "1", "10000", "1e+08"}},
		{report.Axis{Ticks: []report.Tick{{At: 1, Label: "drug"}, {At: 9, Label: "beyond"}}}, []float64{1, 2}, []string{"drug"}},
	} {
		s := scale{Axis: c.axis}
		s.include(s.positions(c.values, len(c.values))...)
		low, high := s.limits()
		var got []string
		for _, tick := range s.ticks(low, high, 5.5) {
			got = append(got, tick.Label)
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%v (-want +got):\n%s", c.values, diff)
		}
	}
}

func TestCrowdedTicksAreThinned(t *testing.T) {
	ticks := []plot.Tick{{Value: 0}, {Value: 1}, {Value: 2}, {Value: 3}, {Value: 4}}
	got := uncrowded(ticks, 10, func(string) vg.Length { return 15 })
	if diff := cmp.Diff([]plot.Tick{{Value: 0}, {Value: 2}, {Value: 4}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestColoursFollowGroups(t *testing.T) {
	p := newPalette()
	colour := func(kind report.MarkKind, label string) color.NRGBA {
		return p.of(report.Mark{Kind: kind, Label: label}, false)
	}
	men, women := colour(report.Band, "men"), colour(report.Band, "women")
	if men == women || colour(report.Points, "Observed, women") != women || colour(report.Band, "Older, men") == men || colour(report.Points, "Observed") != ink {
		t.Errorf("the colours are %v", p.byLabel)
	}
}

func TestLabelsStayText(t *testing.T) {
	const label = `<text a="b">&ñ` + "\x1b"
	d := Of(&report.Figure{X: report.Axis{Label: label}, Marks: []report.Mark{{Kind: report.Line, X: []float64{1, 2}, Y: []float64{1, 2}}}})
	if texts := textsIn(t, encode(t, d, SVG)); !slices.Contains(texts, `<text a="b">&ñ\x1b`) {
		t.Errorf("the label is not among %q", texts)
	}
	if pdf := encode(t, d, PDF); !bytes.HasPrefix(pdf, []byte("%PDF")) || bytes.Contains(pdf, []byte("/FontFile")) {
		t.Error("want a PDF that needs no font")
	}
	if _, err := d.Encode("gif"); err == nil {
		t.Error("an unknown format was accepted")
	}
}

func TestAwkwardNumbersCanBeDrawn(t *testing.T) {
	numbers := []float64{0, 1, 1 + 1e-15, -3, 5e-324, 1e-300, 1e299, -1e299, math.MaxFloat64, math.Inf(1), math.NaN()}
	kinds := []report.MarkKind{report.Band, report.Line, report.Points, report.Bars, report.Steps, report.StepBand, report.Heat}
	rng := rand.New(rand.NewPCG(1, 2))
	some := func() []float64 {
		values := make([]float64, rng.IntN(4))
		for i := range values {
			values[i] = numbers[rng.IntN(len(numbers))]
		}
		return values
	}
	for i := range 700 {
		mark := report.Mark{Kind: kinds[i%len(kinds)], X: some(), Y: some(), Z: some(), Lower: some(), Upper: some()}
		f := &report.Figure{X: report.Axis{Log: rng.IntN(3) == 0}, Y: report.Axis{Log: rng.IntN(3) == 0}, Marks: []report.Mark{mark}}
		textsIn(t, encode(t, Of(f), SVG))
	}
}

func TestLongLinesKeepTheirSpikes(t *testing.T) {
	curve := make([]vg.Point, 100_000)
	for i := range curve {
		curve[i] = vg.Point{X: vg.Length(i) / 1000, Y: vg.Length(i % 3)}
	}
	curve[4321].Y, curve[4322].Y = 50, -50
	if kept := thinned(curve); len(kept) > 400 || !slices.Contains(kept, curve[4321]) || !slices.Contains(kept, curve[4322]) {
		t.Errorf("%d points are kept, or a spike is lost", len(kept))
	}
}

func TestGraphAsPNG(t *testing.T) {
	picture, err := png.Decode(bytes.NewReader(encode(t, Graph([]Node{{Role: Observed}}), PNG)))
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	if got := color.NRGBAModel.Convert(picture.At(size.X/2, size.Y/2)); got != rgb(0xbcd9ec) {
		t.Errorf("the middle of an observed node is %v", got)
	}
}

func TestArrangement(t *testing.T) {
	// 3 and 4 form a cycle, as in a time series; 5 feeds only the lowest node.
	nodes := []Node{{}, {}, {Parents: []int{0, 1}}, {Parents: []int{2, 4}}, {Parents: []int{3, 0, 5}}, {}}
	a := arrange(nodes, slices.Repeat([]vg.Length{40}, len(nodes)))
	if len(a.routes) != 7 {
		t.Errorf("%d edges are drawn, want 7", len(a.routes))
	}
	upward := 0
	for _, route := range a.routes {
		if a.places[route[0]].layer > a.places[route[1]].layer {
			upward++
		}
	}
	if upward != 1 {
		t.Errorf("%d edges point up, want only the one that closes the cycle", upward)
	}
	for _, layer := range a.layers {
		for i := 1; i < len(layer); i++ {
			if left, right := a.places[layer[i-1]], a.places[layer[i]]; right.x-left.x < (left.width+right.width)/2 {
				t.Errorf("places %d and %d overlap", layer[i-1], layer[i])
			}
		}
	}
}
