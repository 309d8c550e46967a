package fn

import (
	"fmt"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// information is X' diag(w) X, the Fisher information of a regression whose rows have the weights w.
func information() *library.Function {
	return &library.Function{Name: "information", Params: []graph.Param{matrix("X"), vector("w")}, Build: buildInformation}
}

func buildInformation(g *graph.Graph, args []tensor) (tensor, error) {
	x, w := args[0], args[1]
	if err := library.Vector("w", w); err != nil {
		return tensor{}, err
	}
	rows := len(w.Cells)
	if len(x.Dims) == 0 || len(x.Dims) > 2 || x.Dims[0] != rows {
		return tensor{}, fmt.Errorf("the matrix X must have a row for each of the %d weights, but is %s", rows, library.Describe(x.Dims))
	}
	columns := len(x.Cells) / rows
	result := tensor{Dims: []int{columns, columns}, Cells: make([]ref, columns*columns)}
	if columns == 0 {
		return result, nil
	}
	lower := g.Call(informationRoutine(rows, columns), slices.Concat(x.Cells, w.Cells))
	for j := range columns {
		for l := j; l < columns; l++ {
			result.Cells[l+j*columns], result.Cells[j+l*columns], lower = lower[0], lower[0], lower[1:]
		}
	}
	return result, nil
}

// informationRoutine gives the lower triangle, column by column.
func informationRoutine(rows, columns int) *graph.Routine {
	size := rows * columns
	return &graph.Routine{
		Name: fmt.Sprint("information/", rows, columns), Outputs: columns * (columns + 1) / 2, Scratch: rows,
		Eval: func(c *graph.Context, out, in []float64) {
			weighted := c.Scratch[:rows]
			clear(out)
			for j := range columns {
				vec.Mul(weighted, in[j*rows:], in[size:])
				vec.MatTVec(out[:columns-j], in[j*rows:], weighted)
				out = out[columns-j:]
			}
		},
		Adjoint: func(c *graph.Context, dIn, in, _, dOut []float64) {
			w, product := in[size:], c.Scratch[:rows]
			clear(dIn)
			for j := range columns {
				for l := j; l < columns; l++ {
					vec.Affine(product, in[j*rows:], dOut[l-j], 0)
					vec.MulAdd(dIn[size:], product, in[l*rows:])
					vec.MulAdd(dIn[l*rows:][:rows], product, w)
					vec.Affine(product, in[l*rows:], dOut[l-j], 0)
					vec.MulAdd(dIn[j*rows:][:rows], product, w)
				}
				dOut = dOut[columns-j:]
			}
		},
		Range: func(in []graph.Range, _ int) graph.Range {
			if slices.ContainsFunc(in, func(r graph.Range) bool { return !r.Finite }) {
				return graph.Unknown()
			}
			return graph.Real()
		},
	}
}
