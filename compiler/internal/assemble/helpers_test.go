package assemble

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

var (
	na     = math.NaN()
	nearly = cmp.Options{cmpopts.EquateApprox(1e-9, 1e-12), cmpopts.EquateNaNs(), cmpopts.EquateEmpty()}
)

func readData(t testing.TB, name, text string) *data.Set {
	t.Helper()
	if text == "" {
		return nil
	}
	set, err := data.Read(name, strings.NewReader(text), data.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func build(t testing.TB, model string, set *data.Set, options Options) *Program {
	t.Helper()
	tree, err := lang.Parse("test.bm", model, lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p, err := Compile(tree, set, options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// stateAt returns the inputs at which each unknown node has the values given for its variable.
func stateAt(m *graph.Model, values map[string][]float64) []float64 {
	state := make([]float64, m.Graph.Inputs())
	for id := range graph.NodeID(len(m.Nodes)) {
		chart := m.Chart(id)
		if chart == nil {
			continue
		}
		var value []float64
		for _, offset := range m.Cells(id) {
			value = append(value, values[m.RelationOf(id).Variable.Name][offset])
		}
		coords := make([]float64, len(chart.Coords))
		chart.Encode(&graph.Context{Scratch: make([]float64, chart.Scratch)}, coords, value)
		for k, input := range chart.Coords {
			state[m.Graph.Aux(input)] = coords[k]
		}
	}
	return state
}

func logDensityAt(m *graph.Model, values map[string][]float64) (total float64) {
	at := m.Graph.At(stateAt(m, values))
	for _, node := range m.Nodes {
		total += at.Value(node.LogDensity) + at.Value(node.Valid)
	}
	return total
}

func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, nearly); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
