package start

import (
	"fmt"
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

const (
	trialsPerStatement = 12
	// mostStates is how many states a trap may hold and still be recognised.
	mostStates = 100
)

// Frozen looks among singles, discrete nodes that are updated one cell at a time,
// for one that such updates can never move from state although the model allows
// it another value. It tries a sample of them; what it reports is proven.
func Frozen(m *graph.Model, singles, factors []graph.NodeID, state []float64, rng *random.Source) (graph.NodeID, bool) {
	// Only a term that can be infinite could block a move.
	mayBlock := func(id graph.NodeID) bool {
		return !m.Graph.Range(m.Nodes[id].LogDensity).Finite || !m.Graph.Range(m.Nodes[id].Valid).Finite
	}
	if len(singles) < 2 || !slices.ContainsFunc(factors, mayBlock) {
		return 0, false
	}
	f := newFinder(m, singles, factors, nil, rng)
	f.restore(state)
	f.link()
	random.Shuffle(rng, f.sampled)
	trials, budget := map[int32]int{}, 2*f.g.Size()+500_000
	for _, id := range f.sampled {
		trials[m.Nodes[id].Relation]++
		if trials[m.Nodes[id].Relation] > trialsPerStatement {
			continue
		}
		t := trap{finder: f, coords: []graph.Ref{m.Chart(id).Coords[0]}, home: state, budget: budget}
		if t.isClosed() && t.hasOutside() {
			return id, true
		}
		if f.work > budget {
			break
		}
	}
	return 0, false
}

// A trap is some coordinates that may keep the first of them from moving.
type trap struct {
	*finder
	coords []graph.Ref
	views  []*view
	// home is the chain's state.
	home   []float64
	budget int
}

func (t *trap) place(values []float64) {
	for k, v := range t.views {
		if t.state[t.g.Aux(v.coord)] != values[k] {
			t.set(v, values[k])
		}
	}
}

// alternatives returns the values that one update might give u.
func (t *trap) alternatives(u graph.Ref, from float64) []float64 {
	along := t.axisOf(u)
	if along.hi-along.lo > 24 {
		along.lo, along.hi = max(along.lo, from-4), min(along.hi, from+4)
	}
	var values []float64
	for x := along.lo; x <= along.hi; x++ {
		if x != from {
			values = append(values, x)
		}
	}
	return values
}

// isClosed reports whether the first coordinate is the same in every state that
// single moves can reach. The trap takes in whatever coordinates block a move,
// so that the answer holds however the others change.
func (t *trap) isClosed() bool {
	for len(t.views) < len(t.coords) {
		var origin []float64
		for k, u := range t.coords {
			origin = append(origin, t.home[t.g.Aux(u)])
			if k == len(t.views) {
				t.views = append(t.views, new(view))
				t.viewAll(t.views[k], u, math.MaxInt)
			}
		}
		closed := t.explore(origin)
		t.place(origin)
		if !closed {
			return false
		}
	}
	return len(t.coords) > 1
}

func (t *trap) explore(origin []float64) bool {
	seen := map[string]bool{fmt.Sprint(origin): true}
	for queue := [][]float64{origin}; len(queue) > 0 && len(t.views) == len(t.coords); queue = queue[1:] {
		t.place(queue[0])
		for k, v := range t.views {
			for _, x := range t.alternatives(v.coord, queue[0][k]) {
				blocked, sure := t.tryMove(v, x)
				t.set(v, queue[0][k])
				if !sure || !blocked && k == 0 || len(seen) > mostStates || t.work > t.budget {
					return false
				}
				if blocked {
					continue
				}
				next := slices.Clone(queue[0])
				next[k] = x
				if !seen[fmt.Sprint(next)] {
					seen[fmt.Sprint(next)], queue = true, append(queue, next)
				}
			}
		}
	}
	return true
}

// tryMove reports whether x is impossible, and adds the coordinates to blame to
// the trap. It is not sure if that depends on a node with other kinds of update.
func (t *trap) tryMove(v *view, x float64) (blocked, sure bool) {
	t.set(v, x)
	t.work += v.cost
	var fewest []graph.Ref
	for _, term := range v.terms {
		if finite(t.at.Value(term)) {
			continue
		}
		blocked = true
		outside := slices.DeleteFunc(t.suspects(term, true), func(u graph.Ref) bool { return slices.Contains(t.coords, u) })
		if !slices.ContainsFunc(outside, func(u graph.Ref) bool { return !t.isFree(u) }) && (!sure || len(outside) < len(fewest)) {
			fewest, sure = outside, true
		}
	}
	t.coords = append(t.coords, fewest...)
	return blocked, sure || !blocked
}

// hasOutside reports whether there is a possible state in which the first coordinate differs.
func (t *trap) hasOutside() bool {
	first, cost := t.views[0], 0
	for _, v := range t.views {
		cost += v.cost
	}
	slot := t.g.Aux(first.coord)
	t.given[slot] = true
	defer func() { t.given[slot] = false }()
	values := t.alternatives(first.coord, t.home[slot])
	slices.SortStableFunc(values, func(a, b float64) int { return int(math.Abs(a-t.home[slot]) - math.Abs(b-t.home[slot])) })
	for _, x := range values[:min(len(values), 4)] {
		t.set(first, x)
		if t.repairFrom(slices.Clone(first.terms), t.work+60*cost) {
			return true
		}
		t.restore(t.home)
		t.work += len(t.home) / 16
	}
	return false
}
