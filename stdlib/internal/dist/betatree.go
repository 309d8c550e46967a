package dist

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const mostShares = 1024

// A treeFamily is a way of giving the priors of a binary tree's splits, listed from the top, left to right.
type treeFamily struct {
	// priors returns the splits of a tree with this many. A free one has a Missing logit.
	priors func(g *graph.Graph, a []tensor, count int) []graph.Split
	// drawLogit draws split v of count, given the arguments' cells.
	drawLogit func(c *graph.Context, a []float64, v, count int) float64
}

// betaTree is the multiresolution prior of Bouman, Dukic and Meng (2005): a split at level m is Beta(a k^m, a k^m).
func betaTree() *distribution {
	levelOf := func(v int) float64 { return float64(bits.Len(uint(v + 1))) }
	return treeFamily{
		priors: func(g *graph.Graph, a []tensor, count int) []graph.Split {
			splits := make([]graph.Split, count)
			for v := range splits {
				shape := g.Mul(a[0].Cells[0], g.Pow(a[1].Cells[0], graph.Const(levelOf(v))))
				splits[v] = graph.Split{Logit: graph.Missing, Size: g.Scale(2, shape), Centre: graph.Const(0.5)}
			}
			return splits
		},
		drawLogit: func(c *graph.Context, a []float64, v, _ int) float64 {
			shape := a[0] * math.Pow(a[1], levelOf(v))
			return c.Rand.LogitBeta(shape, shape)
		},
	}.complete(&distribution{
		Name: "dbetatree", Params: []graph.Param{{Name: "shape a"}, {Name: "factor k"}},
		Dims: func(a []tensor, left []int) ([]int, error) {
			err := cmp.Or(library.Single("the shape a", a[0]), library.Single("the factor k", a[1]))
			if err = cmp.Or(err, vectorOnLeft("shares", "share[1:8]", left)); err != nil {
				return nil, err
			}
			return treeDims(graph.CellsIn(left))
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			return requirements{}.in(g, positive, 0, a[0].Cells...).in(g, positive, 1, a[1].Cells...)
		},
	})
}

// betaSplits gives each split a shape and a mean of its own, or prunes it: fixes it at 1/2.
func betaSplits() *distribution {
	return treeFamily{
		priors: func(g *graph.Graph, a []tensor, count int) []graph.Split {
			splits := make([]graph.Split, count)
			for v := range splits {
				if a[2].Cells[v] == graph.Zero {
					splits[v] = graph.Split{Logit: graph.Missing, Size: g.Scale(2, a[0].Cells[v]), Centre: a[1].Cells[v]}
				}
			}
			return splits
		},
		drawLogit: func(c *graph.Context, a []float64, v, count int) float64 {
			if a[2*count+v] != 0 {
				return 0
			}
			return c.Rand.LogitBeta(2*a[v]*a[count+v], 2*a[v]*(1-a[count+v]))
		},
	}.complete(&distribution{
		Name:   "dbetasplits",
		Params: []graph.Param{{Name: "shapes", Rank: 1}, {Name: "centres", Rank: 1}, {Name: "pruning", Rank: 1, Fixed: true}},
		Dims: func(a []tensor, _ []int) ([]int, error) {
			count := len(a[0].Cells)
			if len(a[1].Cells) != count || len(a[2].Cells) != count {
				return nil, fmt.Errorf("each argument needs an element for each split, but they have %d, %d and %d", count, len(a[1].Cells), len(a[2].Cells))
			}
			return treeDims(count + 1)
		},
		Requires: func(g *graph.Graph, a []tensor) []graph.Requirement {
			r := requirements{}.in(g, positive, 0, a[0].Cells...)
			for v, centre := range a[1].Cells {
				r = r.and(g.And(g.Less(graph.Zero, centre), g.Less(graph.Zero, g.OneMinus(centre))), 1, "lie strictly between 0 and 1")
				r = r.and(graph.Bool(a[2].Cells[v] == graph.Zero || a[2].Cells[v] == graph.One), 2, "be 0 or 1")
			}
			return r
		},
	})
}

func treeDims(shares int) ([]int, error) {
	if shares < 2 || shares > mostShares || bits.OnesCount(uint(shares)) != 1 {
		return nil, fmt.Errorf("a tree has 2, 4, 8... or %d shares, and one split fewer, but this would have %d shares", mostShares, shares)
	}
	return []int{shares}, nil
}

// complete gives d the support, density, chart and generator, which all tree priors share.
func (f treeFamily) complete(d *distribution) *distribution {
	d.Support = func(*graph.Graph, []tensor) (_, _ ref) { return graph.Zero, graph.One }
	d.LogDensity = f.logDensity
	d.Chart = f.chart
	d.Generator = func(_ [][]int, shares int) (graph.Draw, int) {
		return func(c *graph.Context, out, a []float64) {
			logits := c.Scratch[2*shares:][:shares-1]
			for v := range logits {
				logits[v] = f.drawLogit(c, a, v, len(logits))
			}
			descend(c, out, logits)
			vec.Exp(out, out)
		}, 3 * shares
	}
	return d
}

// logDensity divides the density of the logits by the Jacobian of the map from logits to shares.
// That Jacobian is the product of the shares.
func (f treeFamily) logDensity(g *graph.Graph, x []ref, a []tensor) ref {
	if graph.AllConst(x) && math.Abs(g.Sum(x...).Float()-1) > 0.005*float64(len(x)) {
		return graph.NegInf
	}
	logits, terms := logitsOf(g, x), make([]term, 0, 3*len(x))
	splits := f.priors(g, a, len(logits))
	drops := logitBetaDrops(g, logits, splits)
	for v, split := range splits {
		if split.Logit == graph.Missing {
			terms = append(terms, plus(logitBetaPeak(g, split.Size, split.Centre)), scaled(-1, g.Product(split.Size, drops[v])))
		} else {
			terms = append(terms, plus(g.Need(g.LessEq(g.Abs(logits[v]), graph.Const(1e-9)))))
		}
	}
	for _, share := range x {
		terms = append(terms, minus(g.Log(share)))
	}
	return g.Linear(0, terms...)
}

// logitsOf returns the logits of the splits that give these shares: the chart's own, if they come from one.
func logitsOf(g *graph.Graph, shares []ref) []ref {
	count := len(shares) - 1
	if first := g.Log(shares[0]); g.Op(first) == graph.OpElement {
		call, routine := g.Operands(first)[0], logShares(len(shares))
		if g.RoutineOf(call).Name == routine.Name {
			logits := g.Arguments(call)
			if slices.EqualFunc(g.Call(routine, logits), shares, func(logShare, share ref) bool { return g.Exp(logShare) == share }) {
				return logits
			}
		}
	}
	logits, masses := make([]ref, count), append(make([]ref, count), shares...)
	for v := count - 1; v >= 0; v-- {
		left, right := masses[2*v+1], masses[2*v+2]
		masses[v], logits[v] = g.Add(left, right), g.Sub(g.Log(left), g.Log(right))
	}
	return logits
}

// chart takes the logits of the free splits as coordinates.
func (f treeFamily) chart(g *graph.Graph, a []tensor, known []ref) (*graph.Chart, error) {
	if slices.ContainsFunc(known, func(cell ref) bool { return cell != graph.Missing }) {
		return nil, errors.New("a tree's shares must be all observed or all unknown")
	}
	count := len(known) - 1
	tree, logits := &graph.Tree{Splits: f.priors(g, a, count)}, make([]ref, count)
	chart := &graph.Chart{Tree: tree, Scratch: count + len(known)}
	var free []int
	for v := range tree.Splits {
		if split := &tree.Splits[v]; split.Logit == graph.Missing {
			split.Logit = g.Input(graph.Real())
			logits[v], chart.Coords, free = split.Logit, append(chart.Coords, split.Logit), append(free, v)
		}
	}
	tree.LogShares = g.Call(logShares(len(known)), logits)
	chart.Value = lists.Map(tree.LogShares, g.Exp)
	g.Equate(g.Total(chart.Value), graph.One)
	chart.LogJacobian = g.Sum(tree.LogShares...)
	chart.Encode = func(c *graph.Context, coords, value []float64) {
		masses := sumUpwards(c.Scratch, value)
		for i, v := range free {
			coords[i] = math.Log(masses[2*v+1]) - math.Log(masses[2*v+2])
		}
	}
	chart.Draw = func(c *graph.Context, coords, a []float64) {
		for i, v := range free {
			coords[i] = f.drawLogit(c, a, v, count)
		}
	}
	return chart, nil
}

// sumUpwards returns the sum of the leaves under each split, followed by the leaves. It writes them into room.
func sumUpwards(room, leaves []float64) []float64 {
	count := len(leaves) - 1
	sums := room[:count+len(leaves)]
	copy(sums[count:], leaves)
	for v := count - 1; v >= 0; v-- {
		sums[v] = sums[2*v+1] + sums[2*v+2]
	}
	return sums
}

// logShares maps the logits of the splits to the logs of the shares.
func logShares(shares int) *graph.Routine {
	return &graph.Routine{
		Name: fmt.Sprint("tree/", shares), Outputs: shares, Scratch: 2 * shares, Eval: descend,
		Adjoint: func(c *graph.Context, dLogits, logits, _, dOut []float64) {
			sums := sumUpwards(c.Scratch, dOut)
			vec.Sigmoid(dLogits, logits)
			for v, fraction := range dLogits {
				dLogits[v] = sums[2*v+1] - fraction*sums[v]
			}
		},
		Range: func([]graph.Range, int) graph.Range { return graph.Between(math.Inf(-1), 0) },
	}
}

// descend uses log(ilogit(u)) = min(u, 0) - softplus(-|u|), which is precise on either side.
func descend(c *graph.Context, out, logits []float64) {
	logs, common := c.Scratch[:len(logits)+len(out)], out[:len(logits)]
	for v, u := range logits {
		common[v] = -math.Abs(u)
	}
	vec.Softplus(common, common)
	logs[0] = 0
	for v, u := range logits {
		rest, half := logs[v]-common[v], math.Abs(u)/2
		logs[2*v+1], logs[2*v+2] = rest+(u/2-half), rest-(u/2+half)
	}
	copy(out, logs[len(logits):])
}
