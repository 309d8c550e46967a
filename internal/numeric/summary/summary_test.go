package summary

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

type numbers []float64

func (n *numbers) UnmarshalText(text []byte) error {
	for field := range strings.FieldsSeq(string(text)) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return err
		}
		*n = append(*n, v)
	}
	return nil
}

type recorded struct {
	Chains      int
	Draws, Want numbers
}

func reference(t *testing.T) (r struct {
	Summaries, Densities map[string]recorded
	Multivariate         recorded
}) {
	t.Helper()
	text, err := os.ReadFile("testdata/reference.json")
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r recorded) check(t *testing.T, name string, got ...float64) {
	t.Helper()
	if diff := cmp.Diff([]float64(r.Want), got, cmpopts.EquateApprox(1e-7, 1e-12), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("%s (-R +got):\n%s", name, diff)
	}
}

func TestSummariesMatchPosterior(t *testing.T) {
	var w Workspace
	for name, r := range reference(t).Summaries {
		s := w.Summarise(r.Draws, r.Chains, []float64{0.025, 0.5, 0.975})
		r.check(t, name, s.Mean, s.SD, s.MCSE, s.Quantiles[0], s.Quantiles[1], s.Quantiles[2], s.Rhat, s.ESSBulk, s.ESSTail)
	}
}

func TestPredictionsMatchLoo(t *testing.T) {
	var w Workspace
	for name, r := range reference(t).Densities {
		p := w.Predict(r.Draws, r.Chains)
		r.check(t, name, p.WAIC, p.LOO, p.ParetoK)
	}
}

func TestBrooksGelmanMatchesCoda(t *testing.T) {
	r := reference(t).Multivariate
	columns := slices.Collect(slices.Chunk([]float64(r.Draws), len(r.Draws)/3))
	r.check(t, "three columns", BrooksGelman(columns, r.Chains))

	sum, constant := slices.Clone(columns[0]), make([]float64, len(columns[0]))
	for i := range sum {
		sum[i] += columns[1][i]
	}
	r.check(t, "with a sum and a constant", BrooksGelman(append(columns, sum, constant), r.Chains))
}

func simulate(length int, draw func(r *rand.Rand, chain, i int) float64) []float64 {
	r, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 4*length)
	for i := range x {
		x[i] = draw(r, i/length, i%length)
	}
	return x
}

func TestVerdicts(t *testing.T) {
	when := func(condition bool) float64 { return map[bool]float64{true: 1}[condition] }
	for _, c := range []struct {
		name   string
		length int
		draw   func(r *rand.Rand, chain, i int) float64
		want   bool
	}{
		{"independent", 1000, func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() }, true},
		{"short", 50, func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() }, false},
		{"one draw", 1, func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() }, false},
		{"no draws", 0, nil, false},
		{"constant", 10, func(*rand.Rand, int, int) float64 { return 3 }, true},
		{"binary, so with no upper tail", 1000, func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(2)) }, true},
		{"each chain stuck", 6000, func(_ *rand.Rand, chain, _ int) float64 { return when(chain == 0) }, false},
		{"one brief visit", 6000, func(_ *rand.Rand, chain, i int) float64 { return when(chain == 0 && i < 55) }, true},
		{"one long visit", 6000, func(_ *rand.Rand, chain, i int) float64 { return when(chain == 0 && i < 600) }, false},
		{"one chain wider", 1000, func(r *rand.Rand, chain, _ int) float64 { return r.NormFloat64() * (1 + when(chain == 0)) }, false},
		{"not a number", 1000, func(r *rand.Rand, _, _ int) float64 { return math.Sqrt(r.NormFloat64()) }, false},
	} {
		if got := new(Workspace).Summarise(simulate(c.length, c.draw), 4, []float64{0.5}); got.Converged != c.want {
			t.Errorf("%s: got %+v", c.name, got)
		}
	}
}

func BenchmarkDiagnose(b *testing.B) {
	var w Workspace
	last := 0.0
	x := simulate(1000, func(r *rand.Rand, _, _ int) float64 { last = 0.7*last + r.NormFloat64(); return last })
	for b.Loop() {
		w.Diagnose(x, 4)
	}
}

// Fits of different lengths share workspaces. Slow series reach the Fourier transform, whose size near lengths share.
func TestUsedWorkspaceGivesWhatAFreshOneDoes(t *testing.T) {
	var used Workspace
	rng, probs := rand.New(rand.NewPCG(1, 0)), []float64{0.025, 0.5}
	for _, shape := range [][2]int{{4, 1000}, {4, 601}, {2, 1202}, {1, 2404}, {3, 7}, {2, 1000}, {4, 1000}} {
		x := make([]float64, shape[0]*shape[1])
		for i := 1; i < len(x); i++ {
			x[i] = 0.99*x[i-1] + rng.NormFloat64()
		}
		want := new(Workspace).Summarise(x, shape[0], probs)
		if difference := cmp.Diff(want, used.Summarise(x, shape[0], probs), cmpopts.EquateNaNs()); difference != "" {
			t.Errorf("%d chains of %d:\n%s", shape[0], shape[1], difference)
		}
	}
}
