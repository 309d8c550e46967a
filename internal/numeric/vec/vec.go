// Package vec holds the vector kernels that batched programs run on.
//
// The length of an operation is len(dst), or that of the first argument of a
// reduction. An element-wise dst may be the same slice as an input, but may not
// otherwise overlap one.
//
// On amd64 the kernels use AVX-512 or AVX2 where the processor has them. Results then
// differ in the last bits from the portable code and from the scalar functions, but
// never depend on an element's position or on alignment.
package vec

//go:generate go run -C gen .

// Exp sets dst = e^x.
func Exp(dst, x []float64) { exp(dst, x[:len(dst)]) }

// Log sets dst = log(x).
func Log(dst, x []float64) { log(dst, x[:len(dst)]) }

// Softplus sets dst = log(1 + e^x).
func Softplus(dst, x []float64) { softplus(dst, x[:len(dst)]) }

// Sigmoid sets dst = 1 / (1 + e^-x).
func Sigmoid(dst, x []float64) { sigmoid(dst, x[:len(dst)]) }

// Sqrt sets dst = sqrt(x).
func Sqrt(dst, x []float64) { sqrt(dst, x[:len(dst)]) }

// LogPhi sets dst = log Phi(x), the log of the normal distribution function.
func LogPhi(dst, x []float64) { logPhi(dst, x[:len(dst)]) }

// InvMills sets dst = phi(x) / Phi(x).
func InvMills(dst, x []float64) { invMills(dst, x[:len(dst)]) }

// Lgamma sets dst = log |Gamma(x)|.
func Lgamma(dst, x []float64) {
	if done := lgamma(dst, x[:len(dst)]); done < len(dst) {
		finishMixed(dst[done:], x[done:len(dst)], Lgamma1, lgamma)
	}
}

// Digamma sets dst = digamma(x).
func Digamma(dst, x []float64) {
	if done := digamma(dst, x[:len(dst)]); done < len(dst) {
		finishMixed(dst[done:], x[done:len(dst)], Digamma1, digamma)
	}
}

// finishMixed takes over from a kernel that has stopped near an argument <= 0. Positive
// arguments still go to the kernel, so that their neighbours do not change their results.
func finishMixed(dst, x []float64, scalar func(float64) float64, kernel func(dst, x []float64) int) {
	for start := 0; start < len(x); {
		end := start
		for end < len(x) && !(x[end] <= 0) {
			end++
		}
		kernel(dst[start:end], x[start:end])
		if end < len(x) {
			dst[end] = scalar(x[end])
		}
		start = end + 1
	}
}

// Add sets dst = a + b.
func Add(dst, a, b []float64) { add(dst, a[:len(dst)], b[:len(dst)]) }

// Sub sets dst = a - b.
func Sub(dst, a, b []float64) { sub(dst, a[:len(dst)], b[:len(dst)]) }

// Mul sets dst = a * b.
func Mul(dst, a, b []float64) { mul(dst, a[:len(dst)], b[:len(dst)]) }

// Div sets dst = a / b.
func Div(dst, a, b []float64) { div(dst, a[:len(dst)], b[:len(dst)]) }

// MulAdd sets dst += a * b.
func MulAdd(dst, a, b []float64) { mulAdd(dst, a[:len(dst)], b[:len(dst)]) }

// Affine sets dst = scale*x + shift.
func Affine(dst, x []float64, scale, shift float64) { affine(dst, x[:len(dst)], scale, shift) }

// DivInto sets dst = numerator / x.
func DivInto(dst []float64, numerator float64, x []float64) { divInto(dst, x[:len(dst)], numerator) }

// Axpy sets dst += c*x.
func Axpy(dst []float64, c float64, x []float64) { axpy(dst, x[:len(dst)], c) }

// Fill sets every element of dst to c.
func Fill(dst []float64, c float64) { fill(dst, c) }

// Sum returns the sum of x.
func Sum(x []float64) float64 { return sum(x) }

// Dot returns the sum of a*b.
func Dot(a, b []float64) float64 { return dot(a, b[:len(a)]) }

// MatVec sets dst += M x, for column-major M of len(dst) rows and len(x) columns.
func MatVec(dst, m, x []float64) { matVec(dst, m[:len(dst)*len(x)], len(dst), x) }

// MatVecStrided is MatVec for a matrix whose columns start stride elements apart.
func MatVecStrided(dst, m []float64, stride int, x []float64) {
	if len(x) > 0 {
		_ = m[(len(x)-1)*stride:][:len(dst)] // The kernel checks no bounds.
		matVec(dst, m, stride, x)
	}
}

// MatTVec sets dst += M' x, for column-major M of len(x) rows and len(dst) columns.
func MatTVec(dst, m, x []float64) { matTVec(dst, m[:len(dst)*len(x)], x) }

// Gather sets dst[i] = src[idx[i]]. Vector gathers are no quicker than this, once
// their indices are checked.
func Gather(dst, src []float64, idx []int32) {
	idx = idx[:len(dst)]
	for len(dst) >= 4 && len(idx) >= 4 {
		dst[0], dst[1], dst[2], dst[3] = src[uint32(idx[0])], src[uint32(idx[1])], src[uint32(idx[2])], src[uint32(idx[3])]
		dst, idx = dst[4:], idx[4:]
	}
	for i, j := range idx {
		dst[i] = src[j]
	}
}

// GatherDot returns the sum of coef[i] * src[idx[i]].
func GatherDot(coef, src []float64, idx []int32) float64 {
	idx = idx[:len(coef)]
	var even, odd float64
	for i := 1; i < len(coef); i += 2 {
		even += coef[i-1] * src[idx[i-1]]
		odd += coef[i] * src[idx[i]]
	}
	if last := len(coef) - 1; last%2 == 0 {
		even += coef[last] * src[idx[last]]
	}
	return even + odd
}
