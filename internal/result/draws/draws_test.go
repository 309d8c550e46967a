package draws

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func value(chain, row, column int) float64 { return float64(chain*1e8 + row*1e4 + column) }

func TestDrawsReadBackFromMemoryAndFile(t *testing.T) {
	for _, c := range []struct{ width, rows, limit int }{{3, 7, memoryLimit}, {3, 9000, 1000}, {3000, 400, 100_000}} {
		set := &Set{Layout: Layout{Columns: make([]Column, c.width)}}
		for chain := range 2 {
			tape, row := NewTape(c.width), make([]float64, c.width)
			tape.limit = c.limit
			for i := range c.rows + chain { // the second chain is a draw ahead
				for j := range row {
					row[j] = value(chain, i, j)
				}
				must(t, tape.Append(row))
			}
			if len(tape.buffer) >= c.limit {
				t.Errorf("%v: %d bytes are in memory", c, len(tape.buffer))
			}
			set.Tapes = append(set.Tapes, tape)
		}
		for _, indices := range [][]int{Span(0, c.width), {2, 1}} {
			seen := 0
			must(t, set.Each(indices, func(k int, x []float64) error {
				for i, got := range x {
					seen++
					if got != value(i/c.rows, i%c.rows, indices[k]) {
						t.Fatalf("%v: draw %d of column %d is %v", c, i, indices[k], got)
					}
				}
				return nil
			}))
			if seen != 2*c.rows*len(indices) {
				t.Errorf("%v: saw %d values", c, seen)
			}
		}
		must(t, set.Rows(1, func(i int, row []float64) error {
			if row[c.width-1] != value(1, i, c.width-1) {
				t.Fatalf("%v: row %d ends in %v", c, i, row[c.width-1])
			}
			return nil
		}))
		must(t, set.Close())
	}
}

func sample(t *testing.T) *Set {
	t.Helper()
	set := &Set{Warmup: 10, Thin: 2, Layout: Layout{Monitored: 3, Columns: []Column{
		{Name: "tau.c"}, {Name: "Y[2,1]"}, {Name: "b[1]", Label: "b[=1+1, or so]"}, {Name: "b[2]", Label: "b[placebo]"},
	}}}
	for _, rows := range [][][]float64{{{0.1, 2e6, math.NaN(), 0}, {1e-300, -3, math.Inf(1), 0}}, {{1, 2, math.Inf(-1), 0}, {4, 5, 6, 0}}} {
		tape := NewTape(4)
		for _, row := range rows {
			must(t, tape.Append(row))
		}
		set.Tapes = append(set.Tapes, tape)
	}
	return set
}

func TestExports(t *testing.T) {
	set := sample(t)
	var text strings.Builder
	must(t, set.WriteCSV(&text, set.MonitoredIndices()))
	must(t, set.WriteCodaIndex(&text, []int{0, 1}))
	must(t, set.WriteCodaChain(&text, 1, []int{0, 1}))
	want := `.chain,.iteration,.draw,tau.c,"Y[2,1]",b[1]
1,1,1,0.1,2000000,NaN
1,2,2,1e-300,-3,Inf
2,1,3,1,2,-Inf
2,2,4,4,5,6
tau.c 1 2
Y[2,1] 3 4
12 1
14 4
12 2
14 5
`
	if diff := cmp.Diff(want, text.String()); diff != "" {
		t.Error(diff)
	}
	text.Reset()
	must(t, set.WriteStanChain(&text, 1, []int{0, 1}, 1))
	if !strings.Contains(text.String(), "\nlp__,accept_stat__,tau_c,Y.1.1,Y.2.1\n0,1,1,NaN,2\n0,1,4,NaN,5\n#") {
		t.Error(text.String())
	}
	set.Columns[1].Name = "tau_c"
	if set.WriteStanChain(&text, 1, []int{0, 1}, 1) == nil {
		t.Error("two variables were exported under one name")
	}
}

func TestExportsLeaveOutTheDrawsSetAside(t *testing.T) {
	set := sample(t)
	set.SetAside = 1
	var text, stan strings.Builder
	must(t, set.WriteCSV(&text, []int{0}))
	must(t, set.WriteCodaIndex(&text, []int{0}))
	must(t, set.WriteCodaChain(&text, 1, []int{0}))
	want := ".chain,.iteration,.draw,tau.c\n1,1,1,1e-300\n2,1,2,4\ntau.c 1 1\n14 4\n"
	if diff := cmp.Diff(want, text.String()); diff != "" {
		t.Error(diff)
	}
	must(t, set.WriteStanChain(&stan, 1, []int{0}, 1))
	if !strings.Contains(stan.String(), ",tau_c\n0,1,4\n#") {
		t.Error(stan.String())
	}
}

func TestSelect(t *testing.T) {
	layout := sample(t).Layout
	for text, want := range map[string][]int{
		"b, tau.c": {2, 3, 0}, "Y[1:3, ],Y": {1}, "b[placebo]": {3}, "b[2]": {3}, "b[]": {2, 3}, "b[=1+1, or so]": {2}, "tau.c[1]": {0},
		"Y[1,1]": nil, "Y[2]": nil, "tau": nil, "b[1": nil, "b,": nil, "b]": nil,
	} {
		selectors, err := ParseSelectors(text)
		var got []int
		if err == nil {
			got, err = layout.Select(selectors)
		}
		if !cmp.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s: got %v and the error %v, want %v", text, got, err, want)
		}
	}
}
