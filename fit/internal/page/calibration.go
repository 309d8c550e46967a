package page

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Calibration is the page of a simulation-based calibration.
type Calibration struct {
	Title      string
	Passed     bool
	Verdict    string
	Table      *report.Table // may be nil
	Histograms []RankHistogram
	Facts      []Fact
}

// RankHistogram counts where true values fell among their posterior draws, in equally likely bins.
type RankHistogram struct {
	Name   string
	Counts []int
}

// Write writes the page. It draws the first 96 histograms, so put the worst first.
func (c *Calibration) Write(w io.Writer) error {
	const perPicture, most = 12, 96
	var pictures gallery
	shown := c.Histograms[:min(len(c.Histograms), most)]
	for chunk := range slices.Chunk(shown, perPicture) {
		figures := lists.Map(chunk, RankHistogram.figure)
		pictures.add("Ranks of the true values", "", figure.Grid(figures, 3, 1.5))
	}
	if len(shown) < len(c.Histograms) {
		pictures[len(pictures)-1].Caption = fmt.Sprintf("These are the first %d of %s.", most, diag.Count(len(c.Histograms), "quantity"))
	}
	if err := pictures.encode(); err != nil {
		return err
	}
	view := struct {
		*Calibration
		TableView *tableView
		Pictures  gallery
	}{Calibration: c, Pictures: pictures}
	if c.Table != nil {
		view.TableView = viewTable(c.Table)
	}
	return render(w, "calibration.html", frame{Title: c.Title, Subtitle: "Simulation-based calibration", Content: view})
}

func (h RankHistogram) figure() *report.Figure {
	bins, total := float64(len(h.Counts)), 0
	bars := report.Mark{Kind: report.Bars, Label: "Ranks", X: sequence(0.5/bins, 1/bins, len(h.Counts))}
	for _, count := range h.Counts {
		bars.Y, total = append(bars.Y, float64(count)), total+count
	}
	f := &report.Figure{Title: h.Name, X: report.Axis{Format: report.Format{Percent: true}}, Marks: []report.Mark{bars}}
	if total > 0 {
		expected := level(1, float64(total)/bins)
		expected.Kind, expected.Label = report.Band, "99% range of a bar, if all is well"
		lower, upper := binomialQuantile(0.005, total, 1/bins), binomialQuantile(0.995, total, 1/bins)
		expected.Lower, expected.Upper = []float64{lower, lower}, []float64{upper, upper}
		f.Marks = append(f.Marks, expected)
	}
	return f
}

func binomialQuantile(p float64, trials int, chance float64) float64 {
	binomial := distuv.Binomial{N: float64(trials), P: chance}
	k := 0.0
	for k < binomial.N && binomial.CDF(k) < p {
		k++
	}
	return k
}
