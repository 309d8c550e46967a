package expr

import (
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/linalg"
)

// LogDet returns the log determinant of the n x n matrix a: NaN or -Inf unless it
// is symmetric and positive definite. It sees through the forms that precision
// matrices take, which keeps their parts conjugate and spares a factorisation.
func LogDet(g *graph.Graph, a []graph.Ref, n int) graph.Ref {
	if isDiagonal(a, n) {
		logs := make([]graph.Ref, n)
		for i := range logs {
			logs[i] = g.Log(a[i+i*n])
		}
		return g.Sum(logs...)
	}
	if index, options := alternatives(g, a); options != nil {
		logDets := lists.Map(options, func(option []graph.Ref) graph.Ref { return LogDet(g, option, n) })
		return Pick(g, logDets, index)
	}
	if factor, rest := commonFactor(g, a); rest != nil {
		return g.Add(g.Scale(float64(n), g.Log(factor)), LogDet(g, rest, n))
	}
	return g.Call(logDetRoutine(n), a)[0]
}

// IsPositiveDefinite returns 1 where a is symmetric and positive definite.
func IsPositiveDefinite(g *graph.Graph, a []graph.Ref, n int) graph.Ref {
	logDet := LogDet(g, a, n)
	if logDet.IsConst() {
		return graph.Bool(g.Range(logDet).Finite)
	}
	return g.Less(graph.NegInf, logDet)
}

// Inverse returns the inverse of the n x n matrix a, or NaN if it is singular.
func Inverse(g *graph.Graph, a []graph.Ref, n int) []graph.Ref {
	inverse := make([]graph.Ref, n*n)
	if isDiagonal(a, n) {
		for i := range n {
			inverse[i+i*n] = g.Div(graph.One, a[i+i*n])
		}
		return inverse
	}
	if index, options := alternatives(g, a); options != nil {
		inverses := lists.Map(options, func(option []graph.Ref) []graph.Ref { return Inverse(g, option, n) })
		for i := range inverse {
			cells := lists.Map(inverses, func(option []graph.Ref) graph.Ref { return option[i] })
			inverse[i] = Pick(g, cells, index)
		}
		return inverse
	}
	if factor, rest := commonFactor(g, a); rest != nil {
		reciprocal := g.Div(graph.One, factor)
		return lists.Map(Inverse(g, rest, n), func(cell graph.Ref) graph.Ref { return g.Mul(reciprocal, cell) })
	}
	routine := inverseRoutine(n)
	if original := invertedBy(g, routine, a, n); original != nil {
		return original
	}
	inverse = g.Call(routine, a)
	if graph.AllConst(a) {
		return inverse
	}
	if mirrored(a, n) {
		for j := range n {
			for i := range j {
				inverse[i+j*n] = inverse[j+i*n]
			}
		}
	}
	g.Equate(LogDet(g, inverse, n), g.Neg(LogDet(g, a, n)))
	return inverse
}

// invertedBy returns the matrix that routine turned into a, or nil.
func invertedBy(g *graph.Graph, routine *graph.Routine, a []graph.Ref, n int) []graph.Ref {
	if g.Op(a[0]) != graph.OpElement || g.RoutineOf(g.Operands(a[0])[0]).Name != routine.Name {
		return nil
	}
	call := g.Operands(a[0])[0]
	original := g.Operands(call)
	symmetric := mirrored(original, n)
	for i, cell := range a {
		if g.Op(cell) != graph.OpElement || g.Operands(cell)[0] != call || g.Aux(cell) != i && (!symmetric || g.Aux(cell) != i/n+i%n*n) {
			return nil
		}
	}
	return slices.Clone(original)
}

// QuadraticForm returns r' a r.
func QuadraticForm(g *graph.Graph, a, r []graph.Ref) graph.Ref {
	n := len(r)
	product := make([]graph.Ref, n)
	for j := range product {
		product[j] = g.Dot(a[j*n:(j+1)*n], r)
	}
	return g.Dot(r, product)
}

func isDiagonal(a []graph.Ref, n int) bool {
	for i, cell := range a {
		if cell != graph.Zero && i%(n+1) != 0 {
			return false
		}
	}
	return true
}

func mirrored(a []graph.Ref, n int) bool {
	for j := range n {
		for i := range j {
			if a[i+j*n] != a[j+i*n] {
				return false
			}
		}
	}
	return true
}

// alternatives returns the matrices that a is chosen from by one index, as in a mixture, or nil.
func alternatives(g *graph.Graph, a []graph.Ref) (index graph.Ref, options [][]graph.Ref) {
	first := slices.IndexFunc(a, func(r graph.Ref) bool { return g.Op(r) == graph.OpSelect })
	if first < 0 {
		return graph.Zero, nil
	}
	index, count := g.Operands(a[first])[1], len(g.Operands(g.Operands(a[first])[0]))
	for _, cell := range a {
		if x := g.Operands(cell); !cell.IsConst() && (g.Op(cell) != graph.OpSelect || x[1] != index || len(g.Operands(x[0])) != count) {
			return graph.Zero, nil
		}
	}
	for k := range count {
		option := slices.Clone(a)
		for i, cell := range a {
			if !cell.IsConst() {
				option[i] = g.Operands(g.Operands(cell)[0])[k]
			}
		}
		options = append(options, option)
	}
	return index, options
}

// commonFactor writes a as a positive factor times rest, or returns nil.
func commonFactor(g *graph.Graph, a []graph.Ref) (factor graph.Ref, rest []graph.Ref) {
	scale, inner := g.Unscale(a[0])
	if inner.IsConst() {
		return graph.One, nil
	}
	candidates := []graph.Ref{inner}
	if g.Op(inner).IsProduct() {
		candidates = append(candidates, g.Operands(inner)...)
	}
	for _, factor := range candidates {
		if g.Range(factor).Lo >= 0 {
			if rest := divideOut(g, a, factor); rest != nil {
				return factor, rest
			}
		}
	}
	if scale <= 0 || scale == 1 {
		return graph.One, nil
	}
	rest = make([]graph.Ref, len(a))
	for i, cell := range a {
		var c float64
		c, rest[i] = g.Unscale(cell)
		if c != scale {
			return graph.One, nil
		}
	}
	return graph.Const(scale), rest
}

func divideOut(g *graph.Graph, a []graph.Ref, factor graph.Ref) []graph.Ref {
	rest := make([]graph.Ref, len(a))
	for i, cell := range a {
		scale, inner := g.Unscale(cell)
		switch x := g.Operands(inner); {
		case cell == graph.Zero:
		case inner == factor:
			rest[i] = graph.Const(scale)
		case g.Op(inner).IsProduct() && x[0] == factor:
			rest[i] = g.Scale(scale, x[1])
		case g.Op(inner).IsProduct() && x[1] == factor:
			rest[i] = g.Scale(scale, x[0])
		default:
			return nil
		}
	}
	return rest
}

func logDetRoutine(n int) *graph.Routine {
	return &graph.Routine{
		Name: "logdet/" + strconv.Itoa(n), Outputs: 1, Scratch: n * n,
		Eval: func(c *graph.Context, out, in []float64) {
			out[0] = math.NaN()
			if linalg.IsSymmetric(in, n) && linalg.Cholesky(c.Scratch, in, n) {
				out[0] = linalg.LogDet(c.Scratch, n)
			}
		},
		Adjoint: func(c *graph.Context, dIn, in, _, dOut []float64) {
			if !linalg.Cholesky(c.Scratch, in, n) {
				vec.Fill(dIn, math.NaN())
				return
			}
			linalg.InvertFactored(dIn, c.Scratch, n)
			vec.Affine(dIn, dIn, dOut[0], 0)
		},
	}
}

func inverseRoutine(n int) *graph.Routine {
	size := n * n
	return &graph.Routine{
		Name: "inverse/" + strconv.Itoa(n), Outputs: size, Scratch: 2 * size,
		Eval: func(c *graph.Context, out, in []float64) {
			if !linalg.Invert(out, in, c.Scratch, n) {
				vec.Fill(out, math.NaN())
			}
		},
		// dIn = -out' dOut out'
		Adjoint: func(c *graph.Context, dIn, _, out, dOut []float64) {
			transposed, half := c.Scratch[:size], c.Scratch[size:2*size]
			copy(transposed, out)
			linalg.Transpose(transposed, n)
			linalg.Multiply(half, transposed, dOut, n)
			linalg.Multiply(dIn, half, transposed, n)
			vec.Affine(dIn, dIn, -1, 0)
		},
	}
}
