package fn

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/expr"
	"github.com/bmodel/bmodel/stdlib/internal/linalg"
)

func addMatrices(l *library.Library) {
	l.AddFunction(&library.Function{Name: "%*%", Params: []graph.Param{array("a"), array("b")}, Build: multiply})
	l.AddFunction(&library.Function{Name: "t", Params: []graph.Param{matrix("a")}, Build: transpose})
	l.AddFunction(ofSquare("logdet", func(g *graph.Graph, a []ref, n int) (tensor, error) {
		if isKnown(a) && expr.IsPositiveDefinite(g, a, n) == graph.Zero {
			return tensor{}, errors.New("the matrix must be symmetric and positive definite")
		}
		return graph.ScalarTensor(expr.LogDet(g, a, n)), nil
	}))
	l.AddFunction(ofSquare("inverse", func(g *graph.Graph, a []ref, n int) (tensor, error) {
		inverse := expr.Inverse(g, a, n)
		if isKnown(a) && slices.ContainsFunc(inverse, func(r ref) bool { return !g.Range(r).Finite }) {
			return tensor{}, errors.New("the matrix is singular, so it has no inverse")
		}
		return squareOf(inverse, n), nil
	}))
	l.AddFunction(ofSquare("mexp", func(g *graph.Graph, a []ref, n int) (tensor, error) {
		return squareOf(g.Call(exponentialRoutine(n), a), n), nil
	}))
	l.AddFunction(ofSquare("eigen.vals", func(g *graph.Graph, a []ref, n int) (tensor, error) {
		if isKnown(a) && !linalg.IsSymmetric(graph.Floats(a), n) {
			return tensor{}, errors.New("the matrix must be symmetric")
		}
		return vectorOf(g.Call(eigenvalueRoutine(n), a)), nil
	}))
}

func isKnown(cells []ref) bool {
	return graph.AllConst(cells) && !slices.Contains(cells, graph.Missing)
}

func squareOf(cells []ref, n int) tensor { return tensor{Dims: []int{n, n}, Cells: cells} }

func ofSquare(name string, build func(g *graph.Graph, a []ref, n int) (tensor, error)) *library.Function {
	return &library.Function{Name: name, Params: []graph.Param{matrix("a")}, Build: func(g *graph.Graph, args []tensor) (tensor, error) {
		n, err := library.Square("the argument", args[0])
		if err != nil {
			return tensor{}, err
		}
		return build(g, args[0].Cells, n)
	}}
}

// asMatrix takes a vector as a column.
func asMatrix(t tensor) (rows, columns int, err error) {
	dims := t.Dims
	if len(dims) > 2 {
		dims = library.Extent(dims)
	}
	switch len(dims) {
	case 0, 1:
		return len(t.Cells), 1, nil
	case 2:
		return dims[0], dims[1], nil
	}
	return 0, 0, fmt.Errorf("it takes a vector or a matrix, but was given %s", library.Describe(t.Dims))
}

func transpose(_ *graph.Graph, args []tensor) (tensor, error) {
	rows, columns, err := asMatrix(args[0])
	if err != nil {
		return tensor{}, err
	}
	cells := make([]ref, rows*columns)
	for k, cell := range args[0].Cells {
		cells[k/rows+k%rows*columns] = cell
	}
	return tensor{Dims: []int{columns, rows}, Cells: cells}, nil
}

// multiply takes a vector as a row or a column, whichever conforms.
func multiply(g *graph.Graph, args []tensor) (tensor, error) {
	a, b := args[0], args[1]
	rows, inner, errA := asMatrix(a)
	length, columns, errB := asMatrix(b)
	if err := cmp.Or(errA, errB); err != nil {
		return tensor{}, err
	}
	switch {
	case len(a.Dims) < 2 && rows == length:
		rows, inner = 1, rows
	case len(b.Dims) < 2 && inner == 1 && (len(a.Dims) == 2 || rows == 1):
		length, columns = 1, length
	}
	if inner != length {
		return tensor{}, fmt.Errorf("%s cannot multiply %s: the first needs as many columns as the second has rows",
			library.Describe(a.Dims), library.Describe(b.Dims))
	}
	if size := float64(rows) * float64(columns); size > mostCells {
		return tensor{}, tooLarge(size)
	}
	cells, row := make([]ref, rows*columns), make([]ref, inner)
	for i := range rows {
		for k := range row {
			row[k] = a.Cells[i+k*rows]
		}
		for j := range columns {
			cells[i+j*rows] = g.Dot(row, b.Cells[j*inner:(j+1)*inner])
		}
	}
	return tensor{Dims: library.Extent([]int{rows, columns}), Cells: cells}, nil
}

func exponentialRoutine(n int) *graph.Routine {
	return &graph.Routine{
		Name: "mexp/" + strconv.Itoa(n), Outputs: n * n, Scratch: 16 * n * n,
		Eval: func(c *graph.Context, out, in []float64) { linalg.Exp(out, in, c.Scratch, n) },
		// The adjoint is the top right block of the exponential of (in' dOut; 0 in').
		Adjoint: func(c *graph.Context, dIn, in, _, dOut []float64) {
			m := 2 * n
			block, result, work := c.Scratch[:m*m], c.Scratch[m*m:2*m*m], c.Scratch[2*m*m:]
			clear(block)
			for j := range n {
				for i := range n {
					block[i+j*m], block[n+i+(n+j)*m], block[i+(n+j)*m] = in[j+i*n], in[j+i*n], dOut[i+j*n]
				}
			}
			linalg.Exp(result, block, work, m)
			for j := range n {
				copy(dIn[j*n:(j+1)*n], result[(n+j)*m:])
			}
		},
	}
}

func eigenvalueRoutine(n int) *graph.Routine {
	return &graph.Routine{
		Name: "eigen.vals/" + strconv.Itoa(n), Outputs: n, Scratch: linalg.EigenWork(n),
		Eval: func(c *graph.Context, out, in []float64) {
			if !linalg.IsSymmetric(in, n) || !linalg.Eigenvalues(out, in, c.Scratch, n) {
				vec.Fill(out, math.NaN())
			}
		},
	}
}
