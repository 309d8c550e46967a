package conjugate

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate/sparse"
	"github.com/bmodel/bmodel/runtime/internal/symbolic"
)

// claimGaussian draws groups that are normal given the rest in blocks, as large as stay jointly normal.
func claimGaussian(p *planner.Planner, groups []*planner.Group) {
	if len(groups) == 0 {
		return
	}
	blocks := [][]*planner.Group{groups}
	if !p.MayBeNormal(groups...) {
		blocks = nil
		for _, group := range groups {
			k := slices.IndexFunc(blocks, func(block []*planner.Group) bool {
				return p.MayBeNormal(append(slices.Clip(block), group)...)
			})
			if k < 0 {
				k, blocks = len(blocks), append(blocks, nil)
			}
			blocks[k] = append(blocks[k], group)
		}
	}
	for _, block := range blocks {
		if claimBlock(p, block) {
			continue
		}
		for _, group := range block {
			if len(block) == 1 || !claimBlock(p, []*planner.Group{group}) {
				group.Refuse("normal given the rest, but too densely linked to draw as a block")
			}
		}
	}
}

// quadraticForm returns the conditional of coords and the layout of its factor, or nil if they would cost too much.
func quadraticForm(p *planner.Planner, coords []graph.Ref, blanket *planner.Blanket) (*symbolic.Quadratic, *sparse.Pattern) {
	target := symbolic.NewTarget(p.Graph, coords)
	terms, work := target.Collect(blanket.Terms), planner.NormalFormWork(blanket)
	form := target.Quadratic(terms, work)
	if form == nil {
		if terms, ok := target.SplitCases(target.OpenSquares(terms), work); ok {
			form = target.Quadratic(terms, work)
		}
	}
	if form == nil {
		return nil, nil
	}
	pattern, affordable := sparse.Analyse(len(coords), form.Rows, form.Columns, planner.NormalDrawWork(blanket))
	if !affordable {
		return nil, nil
	}
	return form, pattern
}

func claimBlock(p *planner.Planner, block []*planner.Group) bool {
	g, coords := p.Graph, planner.Coords(block)
	blanket := p.Blanket(coords)
	var program *batch.Program
	var form *symbolic.Quadratic
	var pattern *sparse.Pattern
	var meanParts []graph.Ref
	g.Scratch(func() {
		form, pattern = quadraticForm(p, coords, blanket)
		if form == nil {
			return
		}
		program = batch.Compile(g, batch.Spec{Outputs: [][]graph.Ref{slices.Concat(form.Entries, form.Linear)}, Joint: true})
		meanParts = slices.DeleteFunc(g.Ancestors(form.Parts), func(r graph.Ref) bool { return g.Op(r) != graph.OpInput })
	})
	if program == nil {
		return false
	}
	exposeBlock(p, coords, program, form.Rows, form.Columns)
	slots, node, links := p.Slots(coords), block[0].Nodes[0], linksOf(len(coords), form.Rows, form.Columns)
	// A failed draw is counted against the block as a whole, which goes by its first node.
	nodes := slices.Repeat([]graph.NodeID{node}, len(slots))
	move := &planner.Move{Groups: block, Sampler: "normal block", Reason: "jointly normal given the rest", Exact: true, Normal: true, Free: true, MeanParts: meanParts}
	move.Start = func(c *sampler.Chain) sampler.Update {
		c.Blocks[node] = &gaussianBlock{
			Gibbs: c.NewGibbs(program, slots, nodes), solver: pattern.NewSolver(),
			links: links, draw: make([]float64, len(slots)),
		}
		return c.Blocks[node]
	}
	if len(coords) == 1 {
		move.Sampler, move.Reason = "conjugate normal", "its prior and every child keep that form"
	}
	move.Variants = []string{move.Sampler}
	p.Claim(move)
	return true
}

type gaussianBlock struct {
	sampler.Gibbs
	// relaxation serves a block of one coordinate.
	relaxation
	solver *sparse.Solver
	links  [][]link
	draw   []float64
}

// form returns the entries of the precision matrix, and the precision times the mean.
func (b *gaussianBlock) form(c *sampler.Chain) (precision, linear []float64) {
	b.Machine.Load(c.State)
	form := b.Machine.Out(0)
	return form[:len(form)-len(b.draw)], form[len(form)-len(b.draw):]
}

func (b *gaussianBlock) Update(c *sampler.Chain) {
	if len(b.Slots) > 1 {
		b.redraw(c)
		return
	}
	precision, linear := b.form(c)
	x, mean, root := c.State[b.Slots[0]], linear[0]/precision[0], math.Sqrt(precision[0])
	b.Set(c, 0, mean+overshoot(c.Rand, (x-mean)*root, b.due(c, x))/root)
}

// redraw draws the block from its full conditional, without over-relaxation.
func (b *gaussianBlock) redraw(c *sampler.Chain) {
	precision, linear := b.form(c)
	if b.solver.Draw(c.Rand, b.draw, precision, linear) {
		sampler.Scatter(c.State, b.Slots, b.draw)
		return
	}
	// Vague priors on parameters that the data cannot tell apart leave the precision
	// singular to rounding. Each coordinate given the others can still be drawn.
	for i := range b.Slots {
		pull := linear[i]
		for _, link := range b.links[i] {
			pull -= precision[link.entry] * c.State[b.Slots[link.other]]
		}
		b.Set(c, i, pull/precision[i]+c.Rand.Normal()/math.Sqrt(precision[i]))
	}
}

func (b *gaussianBlock) Collapse(c *sampler.Chain) (logVolume float64) {
	precision, linear := b.form(c)
	if logDeterminant, ok := b.solver.Mode(b.draw, precision, linear); ok {
		sampler.Scatter(c.State, b.Slots, b.draw)
		return -logDeterminant / 2
	}
	// The precision is singular to rounding, so its diagonal stands in. A draw is 1/2 below the mode for each coordinate.
	vec.Log(b.draw, precision[:len(b.draw)])
	return (float64(len(b.draw)) - vec.Sum(b.draw)) / 2
}

// A link is an entry of the precision matrix, seen from one of its two coordinates.
type link struct{ other, entry int32 }

func linksOf(n int, rows, columns []int32) [][]link {
	links := make([][]link, n)
	for k := n; k < len(rows); k++ {
		i, j := rows[k], columns[k]
		links[i], links[j] = append(links[i], link{j, int32(k)}), append(links[j], link{i, int32(k)})
	}
	return links
}
