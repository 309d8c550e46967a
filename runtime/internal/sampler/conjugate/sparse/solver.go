package sparse

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// leastPivot is the share of a diagonal entry below which its pivot is mere rounding
// error, and the matrix singular for all that can be told.
const leastPivot = 1e-14

// A Solver is one chain's working memory for a Pattern.
type Solver struct {
	pattern  *Pattern
	storage  []float64 // the columns of L D
	inverses []float64 // 1/D
	solution []float64
	noise    []float64
	probe    []float64 // a second solution and noise
	weights  []float64
	column   []float64
}

// NewSolver returns a Solver, which must not be used by two goroutines at once.
func (p *Pattern) NewSolver() *Solver {
	n := len(p.order)
	return &Solver{
		pattern: p, storage: make([]float64, p.size),
		inverses: make([]float64, n), solution: make([]float64, n), noise: make([]float64, n),
		probe: make([]float64, 2*n), weights: make([]float64, p.tallest), column: make([]float64, p.tallest),
	}
}

// Draw sets x to a draw from N(Q^-1 b, Q^-1), where q holds the entries of Q in the
// order given to Analyse. x may be b. If Q is not positive definite to working
// precision, rounding would spoil the draw, or it is not finite, it returns false and leaves x alone.
func (s *Solver) Draw(rng *random.Source, x, q, b []float64) bool {
	rng.Normals(s.noise)
	return s.transformNoise(x, q, b)
}

// Mode sets x = Q^-1 b and returns the log determinant of Q, or reports false as Draw does.
func (s *Solver) Mode(x, q, b []float64) (logDeterminant float64, ok bool) {
	clear(s.noise)
	if !s.transformNoise(x, q, b) {
		return 0, false
	}
	vec.Log(s.noise, s.inverses)
	return -vec.Sum(s.noise), true
}

// transformNoise sets x = L^-T (D^-1 L^-1 b + D^(-1/2) noise).
func (s *Solver) transformNoise(x, q, b []float64) bool {
	s.load(q, b)
	if !s.factorise(q) || !s.isAccurate(q) || !s.substituteBack() {
		return false
	}
	vec.Gather(x, s.solution, s.pattern.place)
	return true
}

// isAccurate reports whether rounding changes the sds and means by under a hundredth of an sd. It judges the pivot that
// is the least share of its diagonal entry. If one sd along it moves x by d, its relative error is about
// epsilon sum(Q[k, k] d[k]^2). The test must not read the noise, or refusing would bias the draws.
func (s *Solver) isAccurate(q []float64) bool {
	const epsilon, tolerated, harmless = 0x1p-52, 0.01, 1e6
	diagonal, worst, loss := s.pattern.diagonal, 0, harmless
	for j, inverse := range s.inverses {
		if q[diagonal[j]]*inverse > loss {
			worst, loss = j, q[diagonal[j]]*inverse
		}
	}
	if loss == harmless {
		return true
	}
	probe := *s
	probe.solution, probe.noise = s.probe[:len(diagonal)], s.probe[len(diagonal):]
	clear(s.probe)
	probe.noise[worst] = 1
	probe.substituteBack()
	relative := 0.0
	for k, d := range probe.solution {
		relative += epsilon * q[diagonal[k]] * d * d
	}
	meanInSDs := math.Abs(s.solution[worst]) * math.Sqrt(s.inverses[worst])
	return relative*(1+meanInSDs) < tolerated
}

func (s *Solver) load(q, b []float64) {
	p := s.pattern
	clear(s.storage)
	for k, v := range q[:len(p.slots)] {
		s.storage[p.slots[k]] = v
	}
	for j, v := range p.order {
		s.solution[j] = b[v]
	}
}

func usable(pivot, diagonal float64) bool {
	return pivot > leastPivot*math.Abs(diagonal) && pivot <= math.MaxFloat64
}

// factorise eliminates each panel in turn from the matrix and from the right-hand side.
func (s *Solver) factorise(q []float64) bool {
	p, storage, solution := s.pattern, s.storage, s.solution
	var j, at, rowsAt, target int
	for _, pan := range p.panels {
		rows := p.rows[rowsAt:][:pan.below]
		rowsAt += len(rows)
		if !pan.isShort() {
			block := storage[at:][:pan.height()*int(pan.width)]
			if !s.factorisePanel(pan, j, block, rows, q) {
				return false
			}
			target += s.updateLater(pan, j, block, p.targets[target:])
			j, at = j+int(pan.width), at+len(block)
			continue
		}
		if !usable(storage[at], q[p.diagonal[j]]) {
			return false
		}
		inverse, column := 1/storage[at], storage[at+1:][:len(rows)]
		s.inverses[j] = inverse
		for a, row := range rows {
			weight, rest := column[a]*inverse, column[a:]
			solution[row] -= weight * solution[j]
			subtractAt(storage, p.targets[target:], weight, rest)
			target += len(rest)
		}
		j, at = j+1, at+1+len(rows)
	}
	return true
}

func subtractAt(storage []float64, places []int32, weight float64, values []float64) {
	for i, place := range places[:len(values)] {
		storage[place] -= weight * values[i]
	}
}

// rowWeights returns minus one row of L, across the first columns of a panel.
func (s *Solver) rowWeights(inverses, row []float64, height int) []float64 {
	weights := s.weights[:len(inverses)]
	for k, inverse := range inverses {
		weights[k] = -row[k*height] * inverse
	}
	return weights
}

// factorisePanel is dense elimination within the panel that starts at column first.
func (s *Solver) factorisePanel(pan panel, first int, block []float64, rows []int32, q []float64) bool {
	width, height := int(pan.width), pan.height()
	inverses, solution := s.inverses[first:][:width], s.solution[first:][:width]
	weights := s.weights[:width]
	for j := range width {
		value := solution[j]
		for k, inverse := range inverses[:j] {
			weights[k] = -block[k*height+j] * inverse
			value += weights[k] * solution[k]
		}
		column := block[j*height+j : (j+1)*height]
		vec.MatVecStrided(column, block[j:], height, weights[:j])
		if !usable(column[0], q[s.pattern.diagonal[first+j]]) {
			return false
		}
		solution[j], inverses[j] = value, 1/column[0]
	}
	if len(rows) > 0 {
		vec.Mul(weights, solution, inverses)
		for i, v := range s.combine(len(rows), block[width:], height, weights) {
			s.solution[rows[i]] -= v
		}
	}
	return true
}

// combine returns the weighted sum of the first length rows of some columns.
func (s *Solver) combine(length int, columns []float64, height int, weights []float64) []float64 {
	sum := s.column[:length]
	vec.Affine(sum, columns, weights[0], 0)
	if len(weights) > 1 {
		vec.MatVecStrided(sum, columns[height:], height, weights[1:])
	}
	return sum
}

// updateLater subtracts a factorised panel from later columns, and returns the number
// of targets that it used.
func (s *Solver) updateLater(pan panel, first int, block []float64, targets []int32) (used int) {
	height, inverses := pan.height(), s.inverses[first:][:pan.width]
	for row := int(pan.width); row < height; {
		offsets := targets[used+1:][:height-row]
		starts := targets[used+1+len(offsets):][:targets[used]]
		used += 1 + len(offsets) + len(starts)
		for _, start := range starts {
			weights, target := s.rowWeights(inverses, block[row:], height), s.storage[start:]
			if top, length := int(offsets[0]), len(offsets); int(offsets[length-1]) == top+length-1 {
				vec.MatVecStrided(target[top:top+length], block[row:], height, weights)
			} else {
				for i, v := range s.combine(length, block[row:], height, weights) {
					target[offsets[i]] += v
				}
			}
			offsets = offsets[1:]
			row++
		}
	}
	return used
}

// substituteBack finishes the draw and reports whether it is finite.
func (s *Solver) substituteBack() bool {
	p, solution := s.pattern, s.solution
	j, at, rowsAt := len(solution), len(s.storage), len(p.rows)
	notFinite := 0.0
	settle := func(j int, known float64) float64 {
		inverse := s.inverses[j]
		value := (solution[j]*inverse + math.Sqrt(inverse)*s.noise[j]) - known*inverse
		solution[j] = value
		notFinite += 0 * value
		return value
	}
	for i := len(p.panels) - 1; i >= 0; i-- {
		pan := p.panels[i]
		width, height := int(pan.width), pan.height()
		j, at, rowsAt = j-width, at-width*height, rowsAt-int(pan.below)
		rows, block := p.rows[rowsAt:][:pan.below], s.storage[at:]
		if pan.isShort() {
			known := 0.0
			for a, row := range rows {
				known += block[a+1] * solution[row]
			}
			settle(j, known)
			continue
		}
		values := s.column[:height]
		for a, row := range rows {
			values[width+a] = solution[row]
		}
		for k := width - 1; k >= 0; k-- {
			// Summing upward uses the newest value last, so successive columns overlap.
			known, column := 0.0, block[k*height:][:height]
			recent := min(k+1+shortColumn, height)
			if recent < height {
				known = vec.Dot(values[recent:], column[recent:])
			}
			for a := recent - 1; a > k; a-- {
				known += column[a] * values[a]
			}
			values[k] = settle(j+k, known)
		}
	}
	return notFinite == 0
}
