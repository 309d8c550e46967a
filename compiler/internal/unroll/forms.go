package unroll

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// A form is a function that needs more than the values of its arguments.
type form struct {
	params   []string
	evaluate func(*Scope, *expr) graph.Tensor
}

func forms() map[string]form {
	return map[string]form{
		"length":        {[]string{"x"}, (*Scope).length},
		"dim":           {[]string{"x"}, (*Scope).dim},
		"is.na":         {[]string{"x"}, (*Scope).isMissing},
		"is.suppressed": {[]string{"x"}, (*Scope).isSuppressed},
		"is.date":       {[]string{"x"}, (*Scope).isDate},
		"is.factor":     {[]string{"x"}, (*Scope).isFactor},
		"is.in":         {[]string{"x", "values"}, (*Scope).isIn},
		"terms":         {[]string{"X"}, (*Scope).termNumbers},
		"midrange":      {[]string{"x"}, (*Scope).midrange},
		"range.start":   {[]string{"x"}, (*Scope).rangeStart},
		"range.end":     {[]string{"x"}, (*Scope).rangeEnd},
		"as.numeric":    {[]string{"x"}, func(s *Scope, e *expr) graph.Tensor { return s.evaluate(e.args[0]) }},
		"ifelse":        {[]string{"condition", "then", "otherwise"}, (*Scope).ifElse},
		"cut":           {[]string{"x"}, (*Scope).cut},
		"cumulative":    {[]string{"node", "x"}, (*Scope).cumulative},
		"density":       {[]string{"node", "x"}, (*Scope).density},
		"deviance":      {[]string{"node", "x"}, (*Scope).deviance},
	}
}

// dimsOf returns the shape of e, without reading the cells of an array.
func (s *Scope) dimsOf(e *expr) []int {
	switch e.kind {
	case variableExpr:
		return s.shaped(e.symbol).Dims
	case subscriptExpr:
		spans, _ := s.spansOf(&s.shaped(e.symbol).Variable, e.pos(), e.args)
		return s.keptDims(spans)
	}
	return s.leniently(e).Dims
}

// leniently evaluates what may be missing, even where other values may not.
func (s *Scope) leniently(e *expr) graph.Tensor {
	lenient, sawMissing := s.lenient, s.sawMissing
	s.lenient = true
	value := s.evaluate(e)
	s.lenient, s.sawMissing = lenient, sawMissing
	return value
}

func (s *Scope) length(e *expr) graph.Tensor {
	return s.scalar(graph.Const(float64(graph.CellsIn(s.dimsOf(e.args[0])))))
}

// dim follows JAGS, where a slice keeps a dimension of length 1 for each single index.
func (s *Scope) dim(e *expr) graph.Tensor {
	dims := s.dimsOf(e.args[0])
	if slice := e.args[0]; slice.kind == subscriptExpr {
		spans, _ := s.spansOf(&s.shaped(slice.symbol).Variable, slice.pos(), slice.args)
		dims = s.ints.take(len(spans))
		for k := range spans {
			dims[k] = spans[k].count
		}
	}
	if len(dims) == 0 {
		return s.scalar(graph.One)
	}
	result := s.vector(len(dims))
	for k, size := range dims {
		result.Cells[k] = graph.Const(float64(size))
	}
	return result
}

// mapData applies f to each element of the data that arg selects, where arg names or indexes an array of the data.
func (s *Scope) mapData(arg *expr, f func(array *data.Array, offset int) graph.Ref) graph.Tensor {
	v := s.shaped(arg.symbol)
	spans, dims := s.fixedSpans(&v.Variable, arg.pos(), arg.args)
	result := graph.Tensor{Dims: s.keptDims(spans)}
	for _, offset := range appendOffsets(nil, spans, dims) {
		result.Cells = append(result.Cells, f(v.data, int(offset)))
	}
	return result
}

// isMissing asks what the data lack, so a missing observation counts although the model imputes it.
func (s *Scope) isMissing(e *expr) graph.Tensor {
	arg := e.args[0]
	if !s.isData(arg) || !arg.symbol.isOnlyStochastic() {
		return s.mapCells(s.leniently(arg), func(cell graph.Ref) graph.Ref { return graph.Bool(cell == graph.Missing) })
	}
	return s.mapData(arg, func(array *data.Array, offset int) graph.Ref {
		return graph.Bool(graph.Const(array.Values[offset]) == graph.Missing)
	})
}

// isSuppressed asks which of the missing data are known to lie in a range.
func (s *Scope) isSuppressed(e *expr) graph.Tensor {
	arg := e.args[0]
	if !s.isData(arg) {
		return s.mapCells(s.leniently(arg), func(graph.Ref) graph.Ref { return graph.Zero })
	}
	return s.mapData(arg, func(array *data.Array, offset int) graph.Ref {
		_, _, suppressed := array.Bounds(offset)
		return graph.Bool(suppressed)
	})
}

// isDate asks whether the data gave x as dates, which it holds as decimal years.
func (s *Scope) isDate(e *expr) graph.Tensor {
	return s.scalar(graph.Bool(s.dataOf(e.args[0]).IsDate))
}

// midrange returns data with each suppressed count at the middle of its range.
func (s *Scope) midrange(e *expr) graph.Tensor {
	arg := e.args[0]
	if !s.isData(arg) {
		return s.evaluate(arg)
	}
	return s.mapData(arg, func(array *data.Array, offset int) graph.Ref {
		cell := graph.Const(array.Values[offset])
		if lower, upper, suppressed := array.Bounds(offset); suppressed {
			cell = graph.Const((lower + upper) / 2)
		}
		s.sawMissing = s.sawMissing || cell == graph.Missing
		return cell
	})
}

func (s *Scope) mapCells(value graph.Tensor, f func(graph.Ref) graph.Ref) graph.Tensor {
	result := graph.Tensor{Dims: value.Dims, Cells: s.cells.take(len(value.Cells))}
	for i, cell := range value.Cells {
		result.Cells[i] = f(cell)
	}
	return result
}

// ifElse leaves alone a branch that the data rule out, so that it may hold missing values or bad indices.
func (s *Scope) ifElse(e *expr) graph.Tensor {
	args := s.tensors.take(3)
	args[0] = s.literally(e.args[0])
	condition := args[0].Cells
	switch {
	case len(condition) == 1 && condition[0].IsConst() && condition[0] != graph.Missing:
		taken, other := 1, 2
		if condition[0] == graph.Zero {
			taken, other = other, taken
		}
		args[taken] = s.evaluate(e.args[taken])
		if len(args[taken].Cells) != 1 || !s.mayBeArray(e.args[other]) {
			return args[taken]
		}
		args[other] = s.leniently(e.args[other])
	case graph.AllConst(condition) && !s.lenient:
		args[1], args[2] = s.leniently(e.args[1]), s.leniently(e.args[2])
		if result := s.choose(e, args); !slices.Contains(result.Cells, graph.Missing) {
			return result
		}
		fallthrough
	default:
		args[1], args[2] = s.evaluate(e.args[1]), s.evaluate(e.args[2])
	}
	return s.choose(e, args)
}

func (s *Scope) choose(e *expr, args []graph.Tensor) graph.Tensor {
	return s.call(e, &library.Function{Each: func(g *graph.Graph, x []graph.Ref) graph.Ref { return g.IfElse(x[0], x[1], x[2]) }}, args)
}

// mayBeArray reports false only if e is a single number, which it can tell without evaluating it.
func (s *Scope) mayBeArray(e *expr) bool {
	switch {
	case e == nil || e.kind == rangeExpr:
		return true
	case e.kind == innerProductExpr:
		return false
	case e.kind == variableExpr:
		return graph.CellsIn(s.shaped(e.symbol).Dims) != 1
	case e.kind == callExpr && e.function.Each == nil || e.kind == inlineExpr && len(e.inline.body.relations) > 0:
		return true
	}
	return slices.ContainsFunc(e.args, s.mayBeArray)
}

func (s *Scope) cut(e *expr) graph.Tensor {
	identity := &graph.Scalar{
		Name:    "cut",
		Cut:     true,
		Eval:    func(x []float64) float64 { return x[0] },
		Partial: func(*graph.Graph, []graph.Ref, graph.Ref, int) graph.Ref { return graph.One },
		Range:   func(x []graph.Range) graph.Range { return x[0] },
	}
	return s.mapCells(s.evaluate(e.args[0]), func(cell graph.Ref) graph.Ref { return s.g.Apply(identity, cell) })
}

func (s *Scope) cumulative(e *expr) graph.Tensor {
	d, args := s.distributionOf(e)
	if d.LogCDF == nil {
		s.fail(diag.Errorf(e.pos(), "cumulative needs the distribution function of %s, which has none", d.Name))
	}
	return s.mapCells(s.evaluate(e.args[1]), func(x graph.Ref) graph.Ref { return library.CDFAt(s.g, d, x, args) })
}

func (s *Scope) density(e *expr) graph.Tensor { return s.mapCells(s.logDensity(e), s.g.Exp) }

func (s *Scope) deviance(e *expr) graph.Tensor {
	return s.mapCells(s.logDensity(e), func(x graph.Ref) graph.Ref { return s.g.Scale(-2, x) })
}

func (s *Scope) logDensity(e *expr) graph.Tensor {
	d, args := s.distributionOf(e)
	return s.mapCells(s.evaluate(e.args[1]), func(x graph.Ref) graph.Ref { return library.LogDensityAt(s.g, d, []graph.Ref{x}, args) })
}

// distributionOf returns the distribution of the scalar node that is e's first argument.
func (s *Scope) distributionOf(e *expr) (*graph.Distribution, []graph.Tensor) {
	node := e.args[0]
	misuse := diag.Errorf(node.pos(), "%s must be a single node that this block defines with ~", node).
		WithCure("For any other value, name the distribution, as in pnorm(x, mean, precision) or dnorm(x, mean, precision).")
	if node.symbol == nil {
		s.fail(misuse)
	}
	v := s.shaped(node.symbol)
	spans, dims := s.fixedSpans(&v.Variable, node.pos(), node.args)
	offsets := appendOffsets(nil, spans, dims)
	if len(offsets) != 1 || v.drawers == nil || v.drawers[offsets[0]] == 0 {
		s.fail(misuse)
	}
	outer := s.frame
	r := s.enterPass(v, v.drawers[offsets[0]]-1)
	if r.distribution == nil {
		s.fail(nil)
	}
	d, args := r.distribution, s.evaluateAll(r.args)
	if graph.CellsIn(s.valueDims(r, args, []int{})) != 1 {
		s.fail(misuse)
	}
	if r.truncation != nil {
		d, args = s.truncated(r), withLimits(args, s.evaluateLimits(r.truncation, graph.Truncated, 1))
	}
	s.frame = outer
	return d, args
}
