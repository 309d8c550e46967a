package serve

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/random"
)

// A penalty estimates Plummer's measures of a model's complexity. An observation's pD is the expected
// Kullback-Leibler divergence between its distributions under two independent draws a and b of the posterior,
// which two chains supply. With a replicate y drawn under a, log p(y|a) - log p(y|b) is unbiased for the divergence,
// whatever the family. The optimism, popt, is twice the divergence under the posterior without that observation,
// which is reached by the importance weight 1 / (p(observed|a) p(observed|b)).
type penalty struct {
	machine *batch.Machine
	// The coordinates that observations read come from these columns, and go to these slots of state for a and b.
	coords []source
	slots  [2][]int
	state  []float64
}

func (m *model) newPenalty(recorded *columns) (p *penalty, err error) {
	model := m.Program.Model()
	g := model.Graph
	var densities []graph.Ref
	for _, observation := range m.Plan.Observations() {
		densities = append(densities, observation.LogDensity)
		densities = append(densities, model.ArgCells(observation.Node)...)
	}
	coords := slices.DeleteFunc(g.Ancestors(densities), func(r graph.Ref) bool { return r.IsConst() || g.Op(r) != graph.OpInput })
	p = new(penalty)
	g.Scratch(func() {
		underB := g.NewRewrite()
		for _, u := range coords {
			twin := g.Input(g.Range(u))
			underB.Replace(u, twin)
			p.slots[0], p.slots[1] = append(p.slots[0], g.Aux(u)), append(p.slots[1], g.Aux(twin))
		}
		var ratios []graph.Ref
		for _, observation := range m.Plan.Observations() {
			id := observation.Node
			replicate := m.Plan.Replicate(id)
			if replicate == nil || model.Chart(id) != nil || model.Distribution(id).Censors != nil {
				err = fmt.Errorf("%s is censored, partly missing or cannot be simulated, so it has no penalty", model.Name(id))
				return
			}
			for _, y := range replicate {
				underB.Replace(y, y)
			}
			density := model.LogDensityAt(id, replicate)
			ratios = append(ratios, g.Sub(density, underB.Of(density)))
		}
		p.state = make([]float64, g.Inputs())
		p.machine = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{ratios}}).NewMachine(random.New(seedOf(fmt.Sprint(m.seeds, m.steps)), 0))
	})
	if err != nil {
		return nil, err
	}
	p.coords = recorded.add(coords)
	return p, nil
}

// divergences returns an estimate for each observation, which lasts until the next call.
func (p *penalty) divergences(a, b []float64) []float64 {
	for k, coord := range p.coords {
		p.state[p.slots[0][k]], p.state[p.slots[1][k]] = coord.in(a), coord.in(b)
	}
	p.machine.Load(p.state)
	return p.machine.Out(0)
}

// penalties gathers the estimates of one call.
type penalties struct {
	*recording
	chains int
	// rows holds a leg of draws from every chain.
	leg  int
	rows []float64
	// totals is by draw, and the rest by observation. The weights are relative to exp(logScale).
	totals, sums                []float64
	weighted, weights, logScale []float64
}

func (rec *recording) newPenalties(chains, draws int) *penalties {
	const mostValues, longestLeg = 1 << 20, 2000
	size := len(rec.logDensities)
	leg := min(max(mostValues/(chains*max(len(rec.refs), 1)), 1), longestLeg, draws)
	return &penalties{
		recording: rec, chains: chains, leg: leg, rows: make([]float64, leg*chains*len(rec.refs)),
		sums: make([]float64, size), weighted: make([]float64, size), weights: make([]float64, size),
		logScale: slices.Repeat([]float64{math.Inf(-1)}, size),
	}
}

func (p *penalties) row(chain, draw int) []float64 {
	return p.rows[(chain*p.leg+draw)*len(p.refs):][:len(p.refs)]
}

// compare takes the first draws of the leg, and every ordered pair of chains.
func (p *penalties) compare(draws int) {
	share := 1 / float64(p.chains*(p.chains-1))
	weighs := slices.ContainsFunc(p.monitors, func(m monitor) bool { return m.statistic == optimism })
	for draw := range draws {
		total := 0.0
		for pair := range p.chains * p.chains {
			first, second := pair/p.chains, pair%p.chains
			if first == second {
				continue
			}
			a, b := p.row(first, draw), p.row(second, draw)
			for k, divergence := range p.penalty.divergences(a, b) {
				p.sums[k] += share * divergence
				total += share * divergence
				if weighs {
					p.weigh(k, divergence, -p.logDensities[k].in(a)-p.logDensities[k].in(b))
				}
			}
		}
		p.totals = append(p.totals, total)
	}
}

func (p *penalties) weigh(k int, divergence, logWeight float64) {
	if logWeight > p.logScale[k] {
		shrink := math.Exp(p.logScale[k] - logWeight)
		p.weighted[k] *= shrink
		p.weights[k] *= shrink
		p.logScale[k] = logWeight
	}
	weight := math.Exp(logWeight - p.logScale[k])
	p.weighted[k] += weight * divergence
	p.weights[k] += weight
}

func (p *penalties) optimism() []float64 {
	values := floats.ScaleTo(make([]float64, len(p.weights)), 2, p.weighted)
	return floats.DivTo(values, values, p.weights)
}
