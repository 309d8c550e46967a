package reference

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// A formula computes one number from the present values of the variables.
type formula func() float64

type scope struct {
	model    *Model
	counters map[string]float64
}

func number(x float64) []formula { return []formula{func() float64 { return x }} }

// evaluate returns a formula for each cell of e.
func (s scope) evaluate(e ast.Expr) []formula {
	switch e := e.(type) {
	case *ast.Number:
		return number(e.Value)
	case *ast.Name:
		if value, isCounter := s.counters[e.Name]; isCounter {
			return number(value)
		}
		return s.read(s.model.Arrays[e.Name], nil)
	case *ast.Index:
		return s.read(s.model.Arrays[e.Name], e.Indices)
	case *ast.Range:
		var cells []formula
		for x, last := s.evaluate(e.From)[0](), s.evaluate(e.To)[0](); x <= last; x++ {
			cells = append(cells, number(x)...)
		}
		return cells
	case *ast.Unary:
		return elementwise(unaries[string(e.Op)], s.evaluate(e.X))
	case *ast.Binary:
		return pairwise(binaries[string(e.Op)], s.evaluate(e.X), s.evaluate(e.Y))
	}
	return s.call(e.(*ast.Call))
}

// offsets returns where the cells that indices select are: NaN for an index that is out of range.
func (s scope) offsets(array *Array, indices []ast.Expr) []formula {
	offsets, stride := number(0), 1.0
	for k, size := range array.Dims {
		var values []formula
		if indices != nil && indices[k] != nil {
			values = s.evaluate(indices[k])
		} else {
			values = s.evaluate(&ast.Range{From: &ast.Number{Value: 1}, To: &ast.Number{Value: float64(size)}})
		}
		var grown []formula
		for _, value := range values {
			for _, before := range offsets {
				step := stride
				grown = append(grown, func() float64 {
					if index := value(); index >= 1 && index <= float64(size) && index == math.Floor(index) {
						return before() + (index-1)*step
					}
					return math.NaN()
				})
			}
		}
		offsets, stride = grown, stride*float64(size)
	}
	return offsets
}

func (s scope) read(array *Array, indices []ast.Expr) []formula {
	cells, fixed := s.offsets(array, indices), !slices.ContainsFunc(indices, s.readsVariable)
	for i, offset := range cells {
		if fixed {
			cell := &array.Values[int(offset())]
			cells[i] = func() float64 { return *cell }
			continue
		}
		cells[i] = func() float64 {
			if at := offset(); !math.IsNaN(at) {
				return array.Values[int(at)]
			}
			return math.NaN()
		}
	}
	return cells
}

func (s scope) readsVariable(e ast.Expr) bool {
	switch e := e.(type) {
	case nil, *ast.Number, *ast.Range:
		return false
	case *ast.Name:
		return s.model.Arrays[e.Name] != nil
	case *ast.Binary:
		return s.readsVariable(e.X) || s.readsVariable(e.Y)
	}
	return true
}

func elementwise(f func(float64) float64, cells []formula) []formula {
	return lists.Map(cells, func(x formula) formula {
		return func() float64 { return f(x()) }
	})
}

func pairwise(f func(a, b float64) float64, left, right []formula) []formula {
	results := make([]formula, max(len(left), len(right)))
	for i := range results {
		a, b := left[i%len(left)], right[i%len(right)]
		results[i] = func() float64 { return f(a(), b()) }
	}
	return results
}

func (s scope) call(e *ast.Call) []formula {
	args := lists.Map(e.Args, s.evaluate)
	all := slices.Concat(args...)
	switch name := e.Name; {
	case unaries[name] != nil:
		return elementwise(unaries[name], all)
	case binaries[name] != nil:
		return pairwise(binaries[name], args[0], args[1])
	case name == "c":
		return all
	case name == "inprod":
		return reduce(reductions["sum"], pairwise(times, args[0], args[1]))
	case name == "cut":
		held := 0.0
		return elementwise(func(x float64) float64 {
			if !s.model.holding {
				held = x
			}
			return held
		}, all)
	case name == "sort":
		var sorted []formula
		for k := range all {
			sorted = append(sorted, reduce(func(x []float64) float64 { slices.Sort(x); return x[k] }, all)...)
		}
		return sorted
	}
	return reduce(reductions[e.Name], all)
}

func reduce(f func([]float64) float64, cells []formula) []formula {
	values := make([]float64, len(cells))
	return []formula{func() float64 {
		for i, cell := range cells {
			values[i] = cell()
		}
		return f(values)
	}}
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// times follows JAGS, where 0 times anything is 0.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return float64(a * b)
}

func sum(x []float64) (total float64) {
	for _, part := range x {
		total += part
	}
	return total
}

func ilogit(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
func phi(x float64) float64    { return math.Erfc(-x/math.Sqrt2) / 2 }

func lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

var inverseLinks = map[string]string{"log": "exp", "logit": "ilogit", "probit": "phi", "cloglog": "icloglog"}

var unaries = map[string]func(float64) float64{
	"exp": math.Exp, "log": math.Log, "sqrt": math.Sqrt, "abs": math.Abs, "trunc": math.Trunc, "sin": math.Sin,
	"ilogit": ilogit, "phi": phi, "loggam": lgamma,
	"-":        func(x float64) float64 { return -x },
	"!":        func(x float64) float64 { return truth(x == 0) },
	"step":     func(x float64) float64 { return truth(x >= 0) },
	"round":    func(x float64) float64 { return math.Floor(x + 0.5) },
	"logit":    func(p float64) float64 { return math.Log(p) - math.Log(1-p) },
	"icloglog": func(x float64) float64 { return 1 - math.Exp(-math.Exp(x)) },
}

var binaries = map[string]func(a, b float64) float64{
	"*": times, "^": math.Pow, "pow": math.Pow,
	"+":      func(a, b float64) float64 { return a + b },
	"-":      func(a, b float64) float64 { return a - b },
	"/":      func(a, b float64) float64 { return a / b },
	"%%":     func(a, b float64) float64 { return a - times(b, math.Floor(a/b)) },
	"<":      func(a, b float64) float64 { return truth(a < b) },
	"<=":     func(a, b float64) float64 { return truth(a <= b) },
	">":      func(a, b float64) float64 { return truth(a > b) },
	">=":     func(a, b float64) float64 { return truth(a >= b) },
	"==":     func(a, b float64) float64 { return truth(a == b) },
	"!=":     func(a, b float64) float64 { return truth(a != b) },
	"&&":     func(a, b float64) float64 { return truth(a != 0 && b != 0) },
	"||":     func(a, b float64) float64 { return truth(a != 0 || b != 0) },
	"equals": func(a, b float64) float64 { return truth(math.Abs(a-b) < 16*0x1p-52) },
}

var reductions = map[string]func(x []float64) float64{
	"sum": sum, "min": slices.Min[[]float64], "max": slices.Max[[]float64],
	"mean": func(x []float64) float64 { return sum(x) / float64(len(x)) },
	"prod": func(x []float64) float64 {
		product := 1.0
		for _, factor := range x {
			product = times(product, factor)
		}
		return product
	},
	"ifelse": func(x []float64) float64 {
		if x[0] != 0 {
			return x[1]
		}
		return x[2]
	},
}
