package breakpoint

import "github.com/bmodel/bmodel/internal/numeric/vec"

// A Regression is a log likelihood that is quadratic in its linear predictor:
// Scores'Xb - b'X' diag(Weights) Xb / 2. The first columns of X are steady, and the others change with the break-points.
type Regression struct {
	Weights, Scores []float64

	rows, steady int
	// columns holds the steady columns, then the others that are in use.
	columns, weighted []float64
	base              *Normal
}

// NewRegression returns room for a regression of this size.
func NewRegression(rows, steady, columns int) *Regression {
	return &Regression{
		Weights: make([]float64, rows), Scores: make([]float64, rows), rows: rows, steady: steady,
		columns: make([]float64, rows*columns), weighted: make([]float64, rows), base: NewNormal(steady),
	}
}

// SetSteady takes the steady columns. Call it again when the weights or scores have changed.
func (r *Regression) SetSteady(columns []float64) {
	copy(r.columns, columns)
	clear(r.base.lower)
	for i := range r.steady {
		r.enter(r.base, i)
	}
}

// enter fills row i of n from column i.
func (r *Regression) enter(n *Normal, i int) {
	column := r.columns[i*r.rows:][:r.rows]
	vec.Mul(r.weighted, r.Weights, column)
	vec.MatTVec(n.row(i), r.columns, r.weighted)
	n.whitened[i] = vec.Dot(r.Scores, column)
}

// Begin sets n to the likelihood, given the changing columns. One that is not in use counts as zeros.
func (r *Regression) Begin(n *Normal, columns []float64, inUse []bool) {
	clear(n.lower)
	for i := range r.steady {
		n.rowOf[i], n.whitened[i] = i, r.base.whitened[i]
		copy(n.row(i), r.base.row(i))
	}
	next, last := r.steady, n.size-1
	for c, used := range inUse {
		if !used {
			n.rowOf[r.steady+c], n.whitened[last] = last, 0
			last--
			continue
		}
		copy(r.columns[next*r.rows:], columns[c*r.rows:][:r.rows])
		n.rowOf[r.steady+c] = next
		r.enter(n, next)
		next++
	}
}

// Predict adds X b to predictor, for the columns last given to Begin.
func (r *Regression) Predict(predictor, b []float64, inUse []bool) {
	vec.MatVec(predictor, r.columns, b[:r.steady])
	next := r.steady
	for c, used := range inUse {
		if used {
			vec.Axpy(predictor, b[r.steady+c], r.columns[next*r.rows:])
			next++
		}
	}
}
