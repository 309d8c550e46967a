package unroll

import (
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/lang/data"
)

// isData reports whether e names, or takes elements of, an array of the data.
func (s *Scope) isData(e *expr) bool { return e.symbol != nil && s.shaped(e.symbol).data != nil }

// dataOf returns the array of the data that e names or takes elements of, or an empty one.
func (s *Scope) dataOf(e *expr) *data.Array {
	if !s.isData(e) {
		return &data.Array{}
	}
	return s.shaped(e.symbol).data
}

// isFactor asks whether the data gave x as text.
func (s *Scope) isFactor(e *expr) graph.Tensor {
	return s.scalar(graph.Bool(s.dataOf(e.args[0]).Levels != nil))
}

// isIn asks which elements of x are among the values. Factors are compared by their labels, since each has its own codes.
func (s *Scope) isIn(e *expr) graph.Tensor {
	spelling := func(arg *expr, cell graph.Ref) string {
		if !cell.IsConst() {
			s.fail(s.notFixed(arg, "an argument of is.in"))
		}
		levels, code := s.dataOf(arg).Levels, cell.Float()
		if code >= 1 && code <= float64(len(levels)) {
			return levels[int(code)-1]
		}
		return strconv.FormatFloat(code, 'f', -1, 64)
	}
	wanted := map[string]bool{}
	for _, cell := range s.leniently(e.args[1]).Cells {
		wanted[spelling(e.args[1], cell)] = true
	}
	return s.mapCells(s.evaluate(e.args[0]), func(cell graph.Ref) graph.Ref {
		if cell == graph.Missing {
			return cell
		}
		return graph.Bool(wanted[spelling(e.args[0], cell)])
	})
}

// termNumbers numbers the columns of a matrix by the heading that each was made from, so that those of one factor share a number.
func (s *Scope) termNumbers(e *expr) graph.Tensor {
	dims := s.dimsOf(e.args[0])
	if len(dims) != 2 {
		return s.scalar(graph.One)
	}
	result, columns := s.vector(dims[1]), s.dataOf(e.args[0]).Columns()
	for k := range result.Cells {
		result.Cells[k] = graph.Const(float64(k + 1))
		if len(columns) == dims[1] {
			result.Cells[k] = graph.Const(float64(columns[k].Term))
		}
	}
	return result
}
