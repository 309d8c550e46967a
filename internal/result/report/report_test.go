package report

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestFormat(t *testing.T) {
	var plain Format
	percent, two := Format{Percent: true}, Format{Fixed: true, Decimals: 2}
	for _, c := range [][2]string{
		{plain.Number(1990), "1990"},
		{plain.Number(1975.348), "1975.3"},
		{plain.Number(123456.7), "123457"},
		{plain.Number(0.25), "0.25"},
		{plain.Number(-0.0123456), "-0.0123"},
		{plain.Number(1.5e-9), "1.5e-09"},
		{plain.Number(2e20), "2e+20"},
		{plain.Number(math.NaN()), "NA"},
		{plain.Number(math.Inf(-1)), "-Inf"},
		{two.Number(-0.001), "0.00"},
		{percent.Number(0.5104), "51.0%"},
		{percent.Number(0), "0.0%"},
		{percent.Number(0.0002), "<0.1%"},
		{percent.Number(0.9998), ">99.9%"},
		{percent.Number(1), "100.0%"},
		{plain.Estimate(2.3112, 1.9, 2.7371), "2.31 (1.90 to 2.74)"},
		{plain.Estimate(1000.123, 1000.01, 1000.25), "1000.12 (1000.01 to 1000.25)"},
		{plain.Estimate(12, 0.04, 150), "12.00 (0.04 to 150.00)"},
		{plain.Estimate(3, 3, 3), "3 (3 to 3)"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func sampleAnswer() *Answer {
	return &Answer{Title: "Trend", Items: []Item{
		{Sentence: "The rate rose by 2.31% a year, and did so for the whole of the period."},
		{Advice: "Look again."},
		{Table: &Table{
			Title:   "Segments",
			Columns: []Column{{Heading: "Place"}, {Heading: "APC"}, {Heading: "Rising", Format: Format{Percent: true}}},
			Rows: [][]Cell{
				{TextCell("東京"), EstimateCell(2.314, 1.9, 2.74), NumberCell(0.99)},
				{TextCell("a\x1b[0m"), EstimateCell(-10.5, -14.25, 0.3), {}},
			},
		}},
		{Table: &Table{Title: "More", Detail: true, Columns: []Column{{Heading: "n"}}, Rows: [][]Cell{{NumberCell(math.NaN())}}}},
		{Figure: &Figure{Title: "Fit", Marks: []Mark{{Kind: Line, X: Numbers{1, 2}, Y: Numbers{3, math.NaN()}}}}},
	}}
}

func TestText(t *testing.T) {
	for opts, want := range map[TextOptions]string{
		{}: `Trend

The rate rose by 2.31% a year, and did so for the whole of the period.
Advice: Look again.

Segments
  Place        APC    95% interval  Rising
  東京        2.31    1.90 to 2.74   99.0%
  a\x1b[0m  -10.50  -14.25 to 0.30
`,
		{Width: 40, Detail: true}: `Trend

The rate rose by 2.31% a year, and did
so for the whole of the period.
Advice: Look again.

Segments
  Place        APC    95% interval
  東京        2.31    1.90 to 2.74
  a\x1b[0m  -10.50  -14.25 to 0.30

  Place     Rising
  東京       99.0%
  a\x1b[0m

More
   n
  NA
`,
	} {
		var got strings.Builder
		if err := sampleAnswer().WriteText(&got, opts); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got.String()); diff != "" {
			t.Errorf("%+v (-want +got):\n%s", opts, diff)
		}
	}
}

func TestJSONRoundTrip(t *testing.T) {
	text, err := json.Marshal(sampleAnswer())
	if err != nil {
		t.Fatal(err)
	}
	var got Answer
	if err := json.Unmarshal(text, &got); err != nil {
		t.Fatal(err)
	}
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	if diff := cmp.Diff(sampleAnswer(), &got, cmp.Comparer(same), cmp.Comparer(func(a, b Number) bool { return same(float64(a), float64(b)) })); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
