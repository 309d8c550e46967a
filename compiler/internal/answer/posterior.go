package answer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// A posterior summarises expressions over the draws.
type posterior struct {
	g         *graph.Graph
	draws     drawTable
	estimates map[question]estimate
}

// A question asks for the mean or median of a value, over the draws that meet a condition.
type question struct {
	condition, value graph.Ref
	median           bool
}

// An estimate is a posterior mean or median with its central 95% interval, or a fixed number.
type estimate struct {
	centre, lower, upper float64
	random               bool
}

func newPosterior(g *graph.Graph) *posterior {
	return &posterior{g: g, draws: drawTable{g: g}, estimates: map[question]estimate{}}
}

// sample returns the values of refs in the draws that meet the condition. The caller may change them.
// There are none if any is NaN, since a summary of the rest would mislead.
func (p *posterior) sample(condition graph.Ref, refs ...graph.Ref) [][]float64 {
	columns := p.draws.evaluate(append([]graph.Ref{condition}, refs...))
	for k, column := range columns[1:] {
		kept := column[:0]
		for i, holds := range columns[0] {
			if holds < 0 || holds > 0 {
				kept = append(kept, column[i])
			}
		}
		columns[k+1] = kept
		if len(kept) == 0 || slices.ContainsFunc(kept, math.IsNaN) {
			return nil
		}
	}
	return columns[1:]
}

func (p *posterior) estimate(q question) estimate {
	e, known := p.estimates[q]
	if known {
		return e
	}
	switch columns := p.sample(q.condition, q.value); {
	case columns == nil:
		e = estimate{centre: math.NaN(), lower: math.NaN(), upper: math.NaN()}
	case q.value.IsConst():
		e = estimate{centre: q.value.Float(), lower: q.value.Float(), upper: q.value.Float()}
	default:
		e = estimate{stat.Mean(columns[0], nil), quantile(columns[0], 0.025), quantile(columns[0], 0.975), true}
		if q.median {
			e.centre = quantile(columns[0], 0.5)
		}
	}
	p.estimates[q] = e
	return e
}

// functions returns the posterior functions, each of which works element by element.
// A probability or mean of exactly 0 or 1 is moved inward by margin, unless its argument is fixed.
func (p *posterior) functions(margin float64) map[string]*library.Function {
	functions := map[string]*library.Function{}
	add := func(name string, params []string, summarise func(columns [][]float64) float64) {
		f := &library.Function{Name: name, Params: unroll.ParamsNamed(params...)}
		inward := 0.0
		if name == "post.prob" || name == "post.mean" {
			inward = margin
		}
		f.Build = func(_ *graph.Graph, args []graph.Tensor) (graph.Tensor, error) {
			return p.summarise(args, summarise, inward)
		}
		functions[name] = f
	}
	x := []string{"x"}
	add("post.mean", x, func(c [][]float64) float64 { return stat.Mean(c[0], nil) })
	add("post.median", x, func(c [][]float64) float64 { return quantile(c[0], 0.5) })
	add("post.mode", x, func(c [][]float64) float64 { return mode(c[0]) })
	add("post.sd", x, func(c [][]float64) float64 {
		if len(c[0]) == 1 && p.draws.count <= 1 {
			return 0
		}
		return stat.StdDev(c[0], nil)
	})
	add("post.prob", []string{"condition"}, func(c [][]float64) float64 {
		draws := len(c[0])
		return float64(len(slices.DeleteFunc(c[0], func(x float64) bool { return x == 0 }))) / float64(draws)
	})
	add("post.cor", []string{"x", "y"}, func(c [][]float64) float64 { return stat.Correlation(c[0], c[1], nil) })
	add("post.quantile", []string{"x", "p"}, func(c [][]float64) float64 { return quantile(c[0], c[1][0]) })
	build := functions["post.quantile"].Build
	functions["post.quantile"].Build = func(g *graph.Graph, args []graph.Tensor) (graph.Tensor, error) {
		if slices.ContainsFunc(args[2].Cells, func(p graph.Ref) bool { return !(p.Float() >= 0 && p.Float() <= 1) }) {
			return graph.Tensor{}, errors.New("p must be a fixed number from 0 to 1")
		}
		return build(g, args)
	}
	return functions
}

// summarise applies a summary to each element. The first of args is the condition.
func (p *posterior) summarise(args []graph.Tensor, summary func([][]float64) float64, margin float64) (graph.Tensor, error) {
	shape := args[1]
	for _, arg := range args {
		if len(shape.Cells) == 1 && len(arg.Cells) != 1 {
			shape = arg
		}
		if len(arg.Cells) != 1 && len(arg.Cells) != len(shape.Cells) {
			return graph.Tensor{}, fmt.Errorf("one argument is %s, but another is %s", library.Describe(shape.Dims), library.Describe(arg.Dims))
		}
	}
	result, refs := graph.Tensor{Dims: shape.Dims, Cells: make([]graph.Ref, len(shape.Cells))}, make([]graph.Ref, len(args))
	for i := range result.Cells {
		for k, arg := range args {
			refs[k] = arg.Cells[i%len(arg.Cells)]
		}
		result.Cells[i] = graph.Missing
		if columns := p.sample(refs[0], refs[1:]...); columns != nil {
			value := summary(columns)
			if !refs[1].IsConst() && (value == 0 || value == 1) {
				value = math.Abs(value - margin)
			}
			result.Cells[i] = graph.Const(value)
		}
	}
	return result, nil
}

// quantile is R's default quantile. It reorders x.
func quantile(x []float64, p float64) float64 {
	k, fraction := math.Modf(p * float64(len(x)-1))
	below := selectKth(x, int(k))
	if fraction == 0 {
		return below
	}
	above := slices.Min(x[int(k)+1:])
	if above == below {
		return below
	}
	return (1-fraction)*below + fraction*above
}

// selectKth moves the k-th smallest value to x[k], with nothing greater before it, by Hoare's method.
func selectKth(x []float64, k int) float64 {
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot, i, j := x[k], lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return x[k]
}

// mode is the most frequent value, the least of any that tie, if the values are discrete.
// Otherwise it is the half-sample mode: the shortest half of the shortest half, and so on.
func mode(x []float64) float64 {
	slices.Sort(x)
	best, most, distinct, whole := x[0], 0, 0, true
	for start, end := 0, 0; start < len(x); start = end {
		for end < len(x) && x[end] == x[start] {
			end++
		}
		if end-start > most {
			best, most = x[start], end-start
		}
		distinct, whole = distinct+1, whole && x[start] == math.Floor(x[start])
	}
	if whole || distinct*20 <= len(x) {
		return best
	}
	for len(x) > 2 {
		half, shortest := (len(x)+1)/2, 0
		for i := range len(x) - half + 1 {
			if x[i+half-1]-x[i] < x[shortest+half-1]-x[shortest] {
				shortest = i
			}
		}
		x = x[shortest : shortest+half]
	}
	return stat.Mean(x, nil)
}
