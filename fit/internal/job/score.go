package job

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/summary"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// A Score says how well a fitted model predicts its data.
type Score struct {
	Observations []ScoredObservation
	MeanDeviance float64
	// PD is the mean deviance less the deviance at the posterior means (Spiegelhalter and others, 2002),
	// and NaN if a discrete unknown leaves that undefined. PV is half the deviance's variance.
	PD, PV float64
}

// A ScoredObservation is one term of the likelihood.
type ScoredObservation struct {
	Name string
	// Value is what was seen, as text by which the data of two runs can be matched.
	Value string
	summary.Prediction
}

// Scoring thins the draws of a large data set down to this many values, but not below leastScoreDraws a chain.
const (
	maxScoreValues  = 1 << 27
	leastScoreDraws = 100
)

// Score replays a run for the log density of each observation. It returns nil if there are none.
func (j *Job) Score(ctx context.Context, run *draws.Set) (*Score, error) {
	m, observations := j.Program.Model(), j.Plan.Observations()
	if len(observations) == 0 {
		return nil, nil
	}
	score, deviance := &Score{}, j.Plan.Deviance()
	var refs []graph.Ref
	for _, o := range observations {
		refs = append(refs, o.LogDensity)
		score.Observations = append(score.Observations, ScoredObservation{Name: m.Name(o.Node), Value: seen(m, o.Node)})
	}
	refs = append(refs, deviance)
	parents := continuousParents(m, deviance)
	for _, id := range parents {
		refs = append(refs, m.Value(id)...)
	}
	recipe, length := j.Source.Recipe, run.Len()
	affordable := max(maxScoreValues/(len(refs)*recipe.Chains), leastScoreDraws)
	skip := (length + affordable - 1) / affordable
	set, err := j.replay(ctx, refs, length/skip, skip*recipe.Thin, run.StepsSetAside())
	if err != nil {
		return nil, err
	}
	defer set.Close()

	var w summary.Workspace
	var means []float64
	err = set.Each(draws.Span(0, len(refs)), func(k int, x []float64) error {
		switch n := len(observations); {
		case k < n:
			score.Observations[k].Prediction = w.Predict(x, set.Chains())
		case k == n:
			score.MeanDeviance, score.PV = stat.Mean(x, nil), stat.Variance(x, nil)/2
		default:
			means = append(means, stat.Mean(x, nil))
		}
		return ctx.Err()
	})
	score.PD = score.MeanDeviance - valueAt(m, deviance, parents, means)
	if math.IsInf(score.PD, 0) {
		score.PD = math.NaN()
	}
	return score, err
}

func seen(m *graph.Model, id graph.NodeID) string {
	if bounds := m.Bounds(id); bounds.Kind == graph.Censored {
		return fmt.Sprint(graph.Floats(bounds.Lower), "to", graph.Floats(bounds.Upper))
	}
	return fmt.Sprintf("%.12g", graph.Floats(m.Value(id)))
}

// continuousParents lists the continuous unknown nodes that r is computed from.
func continuousParents(m *graph.Model, r graph.Ref) (parents []graph.NodeID) {
	isUsed := graph.Marks(m.Graph.Ancestors([]graph.Ref{r})).Get
	for id := range graph.NodeID(len(m.Nodes)) {
		if chart := m.Chart(id); chart != nil && !m.Distribution(id).Discrete && slices.ContainsFunc(chart.Coords, isUsed) {
			parents = append(parents, id)
		}
	}
	return parents
}

// valueAt computes r where the nodes take the values, which lie end to end. It is NaN if r needs any other node.
func valueAt(m *graph.Model, r graph.Ref, nodes []graph.NodeID, values []float64) float64 {
	known := map[graph.Ref]float64{}
	for _, id := range nodes {
		chart, size := m.Chart(id), len(m.Value(id))
		if len(values) < size {
			return math.NaN()
		}
		coords := make([]float64, len(chart.Coords))
		chart.Encode(&graph.Context{Scratch: make([]float64, chart.Scratch)}, coords, values[:size])
		for k, u := range chart.Coords {
			known[u] = coords[k]
		}
		values = values[size:]
	}
	defined := true
	value := m.Graph.NewEvaluator(func(u graph.Ref) float64 {
		coord, ok := known[u]
		if !ok {
			defined = false
			return math.NaN()
		}
		return coord
	}).Value(r)
	if !defined {
		return math.NaN()
	}
	return value
}

// Align returns, for each of s's observations, the place of the same one in other: by name, or
// failing that by position. It returns nil if the two were fitted to different data.
func (s *Score) Align(other *Score) []int {
	if len(s.Observations) != len(other.Observations) {
		return nil
	}
	place := map[string]int{}
	for i, o := range other.Observations {
		place[o.Name] = i + 1
	}
	byName := lists.Map(s.Observations, func(o ScoredObservation) int { return place[o.Name] - 1 })
	for _, order := range [][]int{byName, draws.Span(0, len(byName))} {
		same := true
		for i, at := range order {
			same = same && at >= 0 && other.Observations[at].Value == s.Observations[i].Value
		}
		if same {
			return order
		}
	}
	return nil
}
