package start

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

// Try is Find with one attempt and no repair, for a caller that has other values to offer.
// It returns nil if the state is impossible.
func Try(m *graph.Model, sampled, factors []graph.NodeID, inits map[*graph.Variable][]float64, rng *random.Source) []float64 {
	f := newFinder(m, sampled, factors, inits, rng)
	if f.chooseAll(func(graph.NodeID) style { return scattered }) != nil || len(f.violated()) > 0 {
		return nil
	}
	f.moderate()
	return f.state
}
