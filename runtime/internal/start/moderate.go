package start

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

const (
	// absurd is a log density below which a term calls for a better start.
	absurd = -25
	// sampleSize is how many of a coordinate's terms stand in for them all.
	sampleSize = 24
	maxSweeps  = 4
)

// fitSlack allows about one unit of log density for each term, and more while the fit is still poor.
func fitSlack(terms int) slack {
	return func(best float64) float64 { return 2 + float64(terms) + math.Abs(best)/10 }
}

// defuse replaces a start that has exploded, as a product of growth rates does, by the
// best of several in which the top-level nodes vary and the rest follow them closely.
// Mending it one node at a time would leave some of them at wild values, or with the wrong sign.
func (f *finder) defuse() {
	const exploded, tries = -1e12, 24
	best, _ := f.survey()
	if best > exploded {
		return
	}
	kept, budget := slices.Clone(f.state), f.work+2_000_000
	for try := 0; try < tries && f.work+f.g.Size() < budget; try++ {
		err := f.chooseAll(func(id graph.NodeID) style {
			switch {
			case !f.m.HasFixedPrior(id):
				return central
			case finite(f.g.Range(f.m.Value(id)[0]).Hi):
				return drawn
			}
			return scattered
		})
		if total, _ := f.survey(); err == nil && finite(total) && total > best {
			best, kept = total, slices.Clone(f.state)
		}
	}
	f.restore(kept)
}

// moderate improves a possible start until no term is absurd, or a budget in
// proportion to the graph is spent. It never leaves the start worse than it was.
func (f *finder) moderate() {
	total, worst := f.survey()
	budget := f.work + 3*f.g.Size() + 1_000_000
	var v view
	for sweep := 0; sweep < maxSweeps && f.work < budget && f.at.Value(worst) < absurd; sweep++ {
		f.link()
		before := slices.Clone(f.state)
		// Locations go first, from the data upwards; otherwise scales would swell to cover the misfit.
		for _, locations := range [...]bool{true, true, false} {
			for _, id := range slices.Backward(f.sampled) {
				for _, u := range f.m.Chart(id).Coords {
					if f.work < budget && f.isFree(u) && !f.g.Range(u).Integer && f.isLocation(u) == locations {
						f.improve(&v, u, worst)
					}
				}
			}
		}
		f.at.Reset()
		possible, previous := f.repair(), total
		total, worst = f.survey()
		if !possible || total < previous {
			f.restore(before)
			total, worst = f.survey()
		} else if total-previous < math.Abs(previous)/10 {
			return
		}
	}
}

// survey returns the sum of the terms, and the least of them.
func (f *finder) survey() (total float64, worst graph.Ref) {
	f.work += f.g.Size()
	least := 0.0
	for _, term := range f.terms {
		value := f.at.Value(term)
		total += value
		if value < least {
			least, worst = value, term
		}
	}
	return total, worst
}

// improve moves u if some of its terms are absurd. One that has many is judged by a sample and the worst.
func (f *finder) improve(v *view, u, worst graph.Ref) {
	complete := f.viewAll(v, u, 2*sampleSize)
	f.work += v.cost
	if !complete {
		terms := []graph.Ref{f.m.Nodes[f.owner[f.g.Aux(u)]].LogDensity, worst}
		for range sampleSize {
			terms = append(terms, f.randomTerm(u))
		}
		f.viewSome(v, u, terms)
	}
	if !slices.ContainsFunc(v.terms, func(term graph.Ref) bool { return !(f.at.Value(term) >= absurd) }) {
		return
	}
	v.jacobian = f.jacobianIn(v)
	found := f.search(v, fitSlack(len(v.terms)))
	f.set(v, found.nearest.x)
	if !complete && found.nearest.x != found.origin.x {
		f.at.Reset()
	}
}

// randomTerm walks from r to one of the terms that depend on it.
func (f *finder) randomTerm(r graph.Ref) graph.Ref {
	for ; !f.isTerm[r.ID()]; f.work++ {
		users := f.links.usersOf(r)
		r = graph.NodeRef(users[f.rng.IntN(len(users))])
	}
	return r
}
