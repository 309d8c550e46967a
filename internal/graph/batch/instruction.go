package batch

import (
	"cmp"
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

type opcode uint8

// In the comments, to, a and b are the memory at those addresses: one number
// for a scalar instruction, and n numbers otherwise.
const (
	scalarSet     opcode = iota // to = shift
	scalarAffine                // to = shift + p a
	scalarAffine2               // to = shift + p a + q b
	scalarAdd2                  // to += p a + q b
	scalarMul
	scalarDiv
	scalarExp
	scalarUnary  // to = op(a)
	scalarBinary // to = op(a, b)

	vectorUnary
	vectorBinary
	vectorApply      // to = vector(a)
	vectorScale      // to = a[0] b
	vectorReciprocal // to = a[0] / b
	vectorFill       // to = shift
	vectorSet        // to = coefs
	vectorCopy       // to = a
	vectorAffine     // to = shift + p a
	vectorAxpy       // to += p a
	vectorMulAdd     // to += coefs a
	gather           // to = memory[index]
	addGathered      // to += coefs memory[index], or p in place of coefs
	addRows          // as addGathered, summed over rows that stop at ends
	addSum           // to[0] += p sum(a)
	addDot           // to[0] += sum(coefs a)
	matVec           // to += coefs a, for b columns
	matTVec          // the same, with coefs stored by rows

	loopIfElse // index holds three addresses for each result
	loopSelect // index holds the table, the subscript and the table's length
	loopApply  // index holds b addresses for each result; a is room for them
	call       // to = routine(the b numbers at a)
)

type instruction struct {
	code        opcode
	op          graph.Op
	to, a, b, n int32
	p, q, shift float64
	data        *operands
}

type operands struct {
	coefs       []float64
	index, ends []int32
	scalar      func(args []float64) float64
	vector      func(dst, x []float64)
	routine     func(c *graph.Context, out, in []float64)
	work        int
}

func (in *instruction) cost() int {
	n := int(in.n)
	switch in.code {
	case scalarExp, scalarUnary, scalarBinary:
		return 60
	case vectorUnary:
		return 80 + 12*n
	case vectorApply:
		return 80 + 40*n
	case vectorBinary:
		if in.op != graph.OpMul {
			return 50 + 12*n
		}
	case gather, addGathered, addRows, loopIfElse, loopSelect:
		return 50 + 7*len(in.data.index)
	case matVec, matTVec:
		return 80 + n*int(in.b)
	case loopApply:
		return 150 * n
	case call:
		return cmp.Or(in.data.work, 100+40*(n+int(in.b)))
	}
	if in.code <= scalarBinary {
		return 15
	}
	return 40 + n
}

func execute(code []instruction, m []float64, context *graph.Context) {
	for i := range code {
		in := &code[i]
		switch in.code {
		case scalarSet:
			m[in.to] = in.shift
		case scalarAffine:
			m[in.to] = in.shift + in.p*m[in.a]
		case scalarAffine2:
			m[in.to] = in.shift + in.p*m[in.a] + in.q*m[in.b]
		case scalarAdd2:
			m[in.to] += in.p*m[in.a] + in.q*m[in.b]
		case scalarMul:
			m[in.to] = m[in.a] * m[in.b]
		case scalarDiv:
			m[in.to] = m[in.a] / m[in.b]
		case scalarExp:
			m[in.to] = vec.Exp1(m[in.a])
		case scalarUnary:
			m[in.to] = in.op.Eval1(m[in.a])
		case scalarBinary:
			m[in.to] = in.op.Eval2(m[in.a], m[in.b])
		case vectorUnary:
			unary(in.op, m[in.to:][:in.n], m[in.a:][:in.n])
		case vectorBinary:
			binary(in.op, m[in.to:][:in.n], m[in.a:][:in.n], m[in.b:][:in.n])
		case vectorApply:
			in.data.vector(m[in.to:][:in.n], m[in.a:][:in.n])
		case vectorScale:
			vec.Affine(m[in.to:][:in.n], m[in.b:][:in.n], m[in.a], 0)
		case vectorReciprocal:
			vec.DivInto(m[in.to:][:in.n], m[in.a], m[in.b:][:in.n])
		case vectorFill:
			vec.Fill(m[in.to:][:in.n], in.shift)
		case vectorSet:
			copy(m[in.to:], in.data.coefs)
		case vectorCopy:
			copy(m[in.to:], m[in.a:][:in.n])
		case vectorAffine:
			vec.Affine(m[in.to:][:in.n], m[in.a:][:in.n], in.p, in.shift)
		case vectorAxpy:
			vec.Axpy(m[in.to:][:in.n], in.p, m[in.a:][:in.n])
		case vectorMulAdd:
			vec.MulAdd(m[in.to:][:in.n], in.data.coefs, m[in.a:][:in.n])
		case gather:
			vec.Gather(m[in.to:][:in.n], m, in.data.index)
		case addGathered:
			in.addGathered(m)
		case addRows:
			in.addRows(m)
		case addSum:
			m[in.to] += in.p * vec.Sum(m[in.a:][:in.n])
		case addDot:
			m[in.to] += vec.Dot(in.data.coefs, m[in.a:][:in.n])
		case matVec:
			vec.MatVec(m[in.to:][:in.n], in.data.coefs, m[in.a:][:in.b])
		case matTVec:
			vec.MatTVec(m[in.to:][:in.n], in.data.coefs, m[in.a:][:in.b])
		case call:
			in.data.routine(context, m[in.to:][:in.n], m[in.a:][:in.b])
		default:
			in.loop(m)
		}
	}
}

func unary(op graph.Op, to, x []float64) {
	switch op {
	case graph.OpExp:
		vec.Exp(to, x)
	case graph.OpLog:
		vec.Log(to, x)
	case graph.OpSqrt:
		vec.Sqrt(to, x)
	case graph.OpSoftplus:
		vec.Softplus(to, x)
	case graph.OpSigmoid:
		vec.Sigmoid(to, x)
	case graph.OpLgamma:
		vec.Lgamma(to, x)
	case graph.OpDigamma:
		vec.Digamma(to, x)
	case graph.OpLogPhi:
		vec.LogPhi(to, x)
	case graph.OpInvMills:
		vec.InvMills(to, x)
	case graph.OpFloor:
		for i := range to {
			to[i] = math.Floor(x[i])
		}
	default:
		least := 0.0
		if op == graph.OpNeedPositive {
			least = math.SmallestNonzeroFloat64
		}
		clear(to)
		for i, v := range x {
			if !(v >= least) {
				to[i] = math.Inf(-1)
			}
		}
	}
}

func binary(op graph.Op, to, a, b []float64) {
	switch op {
	case graph.OpMul:
		vec.Mul(to, a, b)
	case graph.OpPlus:
		vec.Add(to, a, b)
	case graph.OpDiv, graph.OpOver:
		vec.Div(to, a, b)
	case graph.OpLogAddExp:
		for i := range to {
			to[i] = -math.Abs(a[i] - b[i])
		}
		vec.Softplus(to, to)
		for i := range to {
			to[i] += max(a[i], b[i])
		}
	case graph.OpEqual, graph.OpLess, graph.OpLessEq:
		compare(op, to, a, b)
	case graph.OpMulZero, graph.OpTimes:
		// Only a NaN can be a zero times something that is not finite.
		vec.Mul(to, a, b)
		if !math.IsNaN(vec.Sum(to)) {
			return
		}
		fallthrough
	default:
		for i := range to {
			to[i] = op.Eval2(a[i], b[i])
		}
	}
}

// compare avoids branches, since labels and thresholds defeat the processor's guesses.
func compare(op graph.Op, to, a, b []float64) {
	var results [4]float64 // by a >= b, plus twice a <= b
	for k, pair := range [4][2]float64{{math.NaN(), 0}, {1, 0}, {0, 1}, {0, 0}} {
		results[k] = op.Eval2(pair[0], pair[1])
	}
	a, b = a[:len(to)], b[:len(to)]
	for i := range to {
		var above, below int
		if a[i] >= b[i] {
			above = 1
		}
		if a[i] <= b[i] {
			below = 2
		}
		to[i] = results[(above|below)&3]
	}
}

func (in *instruction) addGathered(m []float64) {
	index := in.data.index
	to := m[in.to:][:len(index)]
	if in.data.coefs == nil {
		p := in.p
		for i, at := range index {
			to[i] += p * m[at]
		}
		return
	}
	coefs := in.data.coefs[:len(index)]
	for i, at := range index {
		to[i] += coefs[i] * m[at]
	}
}

func (in *instruction) addRows(m []float64) {
	index, coefs, ends := in.data.index, in.data.coefs, in.data.ends
	to, start := m[in.to:][:len(ends)], int32(0)
	for i, end := range ends {
		row, sum := index[start:end], 0.0
		switch {
		case coefs == nil:
			other := 0.0
			for ; len(row) >= 2; row = row[2:] {
				sum, other = sum+m[row[0]], other+m[row[1]]
			}
			if len(row) == 1 {
				sum += m[row[0]]
			}
			sum = in.p * (sum + other)
		case len(row) > narrowSum:
			sum = vec.GatherDot(coefs[start:end], m, row)
		default:
			for k, c := range coefs[start:end] {
				sum += c * m[row[k]]
			}
		}
		to[i] += sum
		start = end
	}
}

func (in *instruction) loop(m []float64) {
	to, index := m[in.to:][:in.n], in.data.index
	switch in.code {
	case loopIfElse:
		for i := range to {
			to[i], index = graph.Choose(m[index[0]], m[index[1]], m[index[2]]), index[3:]
		}
	case loopSelect:
		for i := range to {
			to[i], index = graph.Pick(m[index[0]:][:index[2]], m[index[1]], math.NaN()), index[3:]
		}
	default:
		args := m[in.a:][:in.b]
		for i := range to {
			for k := range args {
				args[k] = m[index[k]]
			}
			to[i], index = in.data.scalar(args), index[len(args):]
		}
	}
}
