package page

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/report"
)

// shownRows is how many rows the summary has as HTML. The rest travel as data, which a browser
// reads far faster than it lays out a table.
const shownRows = 100

type summaryView struct {
	First []summaryRow
	All   []summaryRow // nil if First is all of them
}

type summaryRow struct {
	Name      string   `json:"n"`
	Cells     []string `json:"c"`
	Unsettled bool     `json:"u,omitempty"`
}

func viewSummary(rows []draws.Row) summaryView {
	all := lists.Map(rows, func(row draws.Row) summaryRow { return summaryRow{row.Title(), summaryCells(row), !row.Settled()} })
	if len(all) <= shownRows {
		return summaryView{First: all}
	}
	return summaryView{First: all[:shownRows], All: all}
}

// summaryCells gives the mean, sd and quantiles the decimals that the width of the interval calls for.
func summaryCells(row draws.Row) []string {
	q := append(slices.Clip(row.Quantiles), math.NaN(), math.NaN(), math.NaN())
	f := report.Format{}.Suiting(report.EstimateCell(row.Mean, q[0], q[2]))
	whole := report.Format{Fixed: true}
	return []string{
		f.Number(row.Mean), f.Number(row.SD), f.Number(q[0]), f.Number(q[1]), f.Number(q[2]), twoDigits(row.MCSE),
		whole.Number(math.Floor(row.ESSBulk)), whole.Number(math.Floor(row.ESSTail)), rhatText(row.Rhat),
	}
}

func rhatText(rhat float64) string { return report.Format{Fixed: true, Decimals: 3}.Number(rhat) }

func twoDigits(x float64) string {
	if x >= 1e-5 {
		return report.Format{Fixed: true, Decimals: max(1-int(math.Floor(math.Log10(min(x, 10)))), 0)}.Number(x)
	}
	return report.Format{}.Number(x)
}
