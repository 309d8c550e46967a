package batch

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// A sum of up to this many terms is a row of a design; a longer one is a reduction.
const narrowSum = 16

type term struct {
	at   int32
	id   int32
	coef float64
}

// sums is a sparse matrix times a vector, being emitted piece by piece. Each
// piece takes its terms out of rows and adds them into the result.
type sums struct {
	*compiler
	to      int32
	rows    [][]term
	offsets []float64
	// started says that the result holds the offsets and the pieces so far.
	started bool
}

func (c *compiler) emitSums(to int32, group []int32) {
	total := 0
	for _, id := range group {
		total += int(c.values[id].count)
	}
	pool := lists.Emptied(c.terms, total)
	s := sums{compiler: c, to: to, rows: lists.Emptied(c.sumRows, len(group)), offsets: lists.Emptied(c.sumOffsets, len(group))}
	c.terms, c.sumRows, c.sumOffsets = pool, s.rows, s.offsets
	for _, id := range group {
		v, start := &c.values[id], len(pool)
		offset, coefs := c.coefs(v)
		for k, arg := range c.args(v) {
			pool = append(pool, term{c.values[arg].at, arg, coefs[k]})
		}
		s.rows, s.offsets = append(s.rows, mergeByAddress(pool[start:])), append(s.offsets, offset)
	}
	if len(group) < minVector && total <= 12 || total <= 8 && len(group) < 2*minVector && !s.isColumn(0) {
		s.emitScalars()
		return
	}
	dense := s.takeShared()
	if len(group) >= minVector {
		s.emitColumns()
		s.startByGathering()
	}
	if dense != nil {
		s.emitDense(*dense)
	}
	s.emitRuns()
	s.emitRest()
}

func mergeByAddress(row []term) []term {
	for i := 1; i < len(row); i++ {
		if row[i].at < row[i-1].at {
			slices.SortStableFunc(row, func(a, b term) int { return cmp.Compare(a.at, b.at) })
			break
		}
	}
	merged := row[:0]
	for _, t := range row {
		if last := len(merged) - 1; last >= 0 && merged[last].at == t.at {
			merged[last].coef += t.coef
		} else {
			merged = append(merged, t)
		}
	}
	return merged
}

func (s *sums) n() int32 { return int32(len(s.rows)) }

func (s *sums) emitScalars() {
	for i, row := range s.rows {
		to := s.to + int32(i)
		in := instruction{code: scalarAffine, to: to, a: row[0].at, p: row[0].coef, shift: s.offsets[i]}
		rest := row[1:]
		if len(rest)%2 == 1 {
			in.code, in.b, in.q, rest = scalarAffine2, rest[0].at, rest[0].coef, rest[1:]
		}
		s.emit(in)
		for ; len(rest) > 0; rest = rest[2:] {
			s.emit(instruction{code: scalarAdd2, to: to, a: rest[0].at, p: rest[0].coef, b: rest[1].at, q: rest[1].coef})
		}
	}
}

func isConstant(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] })
}

func (s *sums) start() {
	switch {
	case s.started:
	case s.n() == 1:
		s.emit(instruction{code: scalarSet, to: s.to, shift: s.offsets[0]})
	case isConstant(s.offsets):
		s.emit(instruction{code: vectorFill, to: s.to, n: s.n(), shift: s.offsets[0]})
	default:
		s.emit(instruction{code: vectorSet, to: s.to, n: s.n(), data: &operands{coefs: slices.Clone(s.offsets)}})
	}
	s.started = true
}

// takeShared takes out the operands that many rows share, as a dense matrix.
func (s *sums) takeShared() *instruction {
	n := len(s.rows)
	if n == 1 {
		return nil
	}
	var shared []term
	// Operands are counted in place: level is free once a value is emitted.
	for _, row := range s.rows {
		for _, t := range row {
			s.values[t.id].level = 0
		}
	}
	for _, row := range s.rows {
		for _, t := range row {
			v := &s.values[t.id]
			v.level++
			// A row that lacks the operand multiplies it by zero, which is safe only if it is finite.
			enough := n
			if v.op == graph.OpInput || s.joint && v.flags&finite != 0 {
				enough = max((n+5)/6, 2)
			}
			if int(v.level) == enough {
				shared = append(shared, t)
			}
		}
	}
	if len(shared) == 0 || n < minVector && len(shared) < 8 || s.suitsRuns(n*len(shared)) {
		return nil
	}
	slices.SortFunc(shared, func(a, b term) int { return cmp.Compare(a.at, b.at) })
	k, ids := len(shared), make([]int32, len(shared))
	for j, t := range shared {
		ids[j], s.values[t.id].level = t.id, int32(-1-j)
	}
	in := &instruction{code: matVec, to: s.to, n: int32(n), b: int32(k), data: &operands{coefs: make([]float64, n*k)}}
	rowStep, columnStep := 1, n
	if k > n {
		in.code, rowStep, columnStep = matTVec, k, 1
	}
	for i, row := range s.rows {
		s.rows[i] = slices.DeleteFunc(row, func(t term) bool {
			j := -1 - int(s.values[t.id].level)
			if j >= 0 {
				in.data.coefs[i*rowStep+j*columnStep] = t.coef
			}
			return j >= 0
		})
	}
	in.p = s.shareMatrix(in.data)
	in.a = s.vector(ids)
	return in
}

// emitDense adds a matrix product, whose sign is in.p.
func (s *sums) emitDense(in instruction) {
	s.start()
	if in.p < 0 {
		in.to = s.allocate(int(in.n))
		s.emit(instruction{code: vectorFill, to: in.to, n: in.n})
		s.emit(in)
		in = instruction{code: vectorAxpy, to: s.to, n: in.n, a: in.to, p: -1}
	}
	s.emit(in)
}

// shareMatrix points data at an earlier matrix that it equals, times the sign
// returned: a gradient uses the transpose of one that the density has stored.
func (c *compiler) shareMatrix(data *operands) (sign float64) {
	for _, sign := range []float64{1, -1} {
		for _, matrix := range c.matrices {
			if slices.EqualFunc(matrix, data.coefs, func(a, b float64) bool { return a == sign*b }) {
				data.coefs = matrix
				return sign
			}
		}
	}
	if len(data.coefs) >= 1024 {
		c.matrices = append(c.matrices, data.coefs)
	}
	return 1
}

// suitsRuns reports whether the rows are long runs that would leave most of a matrix of this size empty.
func (s *sums) suitsRuns(size int) bool {
	terms, runs := 0, 0
	for _, row := range s.rows {
		terms += len(row)
		for k := range row {
			if k == 0 || row[k].at != row[k-1].at+1 {
				runs++
			}
		}
	}
	return 2*terms < size && 64*runs < terms
}

// isColumn reports whether the rows' k-th terms stand side by side in memory.
func (s *sums) isColumn(k int) bool {
	for i, row := range s.rows {
		if k >= len(row) || row[k].at != s.rows[0][k].at+int32(i) {
			return false
		}
	}
	return true
}

// emitColumns adds whole columns of terms: those that can be read in place,
// and those that change so seldom that gathering them is hoisted.
func (s *sums) emitColumns() {
	type column struct {
		at    int32
		coefs []float64
	}
	var columns []column
	for k := min(len(s.rows[0]), narrowSum) - 1; k >= 0; k-- {
		slower := !slices.ContainsFunc(s.rows, func(row []term) bool { return k >= len(row) || s.values[row[k].id].tier == s.tier })
		if !slower && !s.isColumn(k) {
			continue
		}
		coefs := []float64{s.rows[0][k].coef}
		if slices.ContainsFunc(s.rows, func(row []term) bool { return row[k].coef != coefs[0] }) {
			coefs = make([]float64, len(s.rows))
		}
		s.ids = lists.Emptied(s.ids, len(s.rows))
		for i, row := range s.rows {
			s.ids = append(s.ids, row[k].id)
			if len(coefs) > 1 {
				coefs[i] = row[k].coef
			}
			s.rows[i] = slices.Delete(row, k, k+1)
		}
		columns = append(columns, column{s.vector(s.ids), coefs})
	}
	slices.SortStableFunc(columns, func(a, b column) int { return cmp.Compare(len(a.coefs), len(b.coefs)) })
	for _, column := range columns {
		in := instruction{code: vectorAxpy, to: s.to, n: s.n(), a: column.at, p: column.coefs[0]}
		switch {
		case len(column.coefs) > 1:
			in.code, in.data = vectorMulAdd, &operands{coefs: column.coefs}
			s.start()
		case !s.started && isConstant(s.offsets):
			in.code, in.shift, s.started = vectorAffine, s.offsets[0], true
		default:
			s.start()
		}
		s.emit(in)
	}
}

// startByGathering copies the terms into the result, if each row has just one left and nothing to add it to.
func (s *sums) startByGathering() {
	if s.started || s.offsets[0] != 0 || !isConstant(s.offsets) ||
		slices.ContainsFunc(s.rows, func(row []term) bool { return len(row) != 1 || row[0].coef != 1 }) {
		return
	}
	index := make([]int32, len(s.rows))
	for i, row := range s.rows {
		index[i], s.rows[i] = row[0].at, nil
	}
	s.emit(instruction{code: gather, to: s.to, n: s.n(), data: &operands{index: index}})
	s.started = true
}

// emitRuns adds each long stretch of a row that stands side by side in memory.
func (s *sums) emitRuns() {
	shortest := 12
	if len(s.rows) == 1 {
		shortest = 6
	}
	for i, row := range s.rows {
		rest := row[:0]
		for len(row) > 0 {
			n := 1
			for n < len(row) && row[n].at == row[0].at+int32(n) {
				n++
			}
			if n < shortest {
				rest, row = append(rest, row[:n]...), row[n:]
				continue
			}
			coefs := lists.Map(row[:n], func(t term) float64 { return t.coef })
			in := instruction{code: addSum, to: s.to + int32(i), n: int32(n), a: row[0].at, p: coefs[0]}
			if !isConstant(coefs) {
				in.code, in.data = addDot, &operands{coefs: coefs}
			}
			s.start()
			s.emit(in)
			row = row[n:]
		}
		s.rows[i] = rest
	}
}

// emitRest adds the remaining terms by their addresses.
func (s *sums) emitRest() {
	terms, single := 0, true
	for _, row := range s.rows {
		terms, single = terms+len(row), single && len(row) == 1
	}
	s.start()
	if terms == 0 {
		return
	}
	if 32*terms < len(s.rows) {
		// A few stray terms do not justify a pass over every row.
		for i, row := range s.rows {
			for _, t := range row {
				s.emit(instruction{code: addSum, to: s.to + int32(i), n: 1, a: t.at, p: t.coef})
			}
		}
		return
	}
	if !single && s.emitPadded(terms) {
		return
	}
	data := &operands{index: make([]int32, 0, terms), coefs: make([]float64, 0, terms), ends: make([]int32, len(s.rows))}
	for i, row := range s.rows {
		for _, t := range row {
			data.index, data.coefs = append(data.index, t.at), append(data.coefs, t.coef)
		}
		data.ends[i] = int32(len(data.index))
	}
	in := instruction{code: addRows, to: s.to, n: s.n(), p: data.coefs[0], data: data}
	if isConstant(data.coefs) {
		data.coefs = nil
	}
	if single {
		in.code, data.ends = addGathered, nil
	}
	s.emit(in)
}

// emitPadded adds many short rows of about one length a column at a time, which the vector kernels can do.
// A row that is too short reads a zero.
func (s *sums) emitPadded(terms int) bool {
	const fewestRows, longest = 16, 40
	width := len(slices.MaxFunc(s.rows, func(a, b []term) int { return cmp.Compare(len(a), len(b)) }))
	if len(s.rows) < fewestRows || width > longest || 2*width*len(s.rows) > 3*terms {
		return false
	}
	zero, gathered := s.allocate(1), s.allocate(len(s.rows))
	for k := range width {
		index, coefs := make([]int32, len(s.rows)), make([]float64, len(s.rows))
		for i, row := range s.rows {
			index[i], coefs[i] = zero, coefs[0]
			if k < len(row) {
				index[i], coefs[i] = row[k].at, row[k].coef
			}
		}
		in := instruction{code: vectorMulAdd, to: s.to, n: s.n(), a: index[0], data: &operands{coefs: coefs}}
		if !isRun(index) {
			s.emit(instruction{code: gather, to: gathered, n: s.n(), data: &operands{index: index}})
			in.a = gathered
		}
		if isConstant(coefs) {
			in.code, in.p, in.data = vectorAxpy, coefs[0], nil
		}
		s.emit(in)
	}
	return true
}
