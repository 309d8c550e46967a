//nolint:unused // On amd64 only the assembly calls these, which the linter cannot see.
package vec

import "math"

// The portable kernels. The exported functions have already matched the lengths.

func expGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = Exp1(v)
	}
}

func logGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = Log1(v)
	}
}

func softplusGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = Softplus1(v)
	}
}

func sigmoidGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = Sigmoid1(v)
	}
}

func sqrtGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = math.Sqrt(v)
	}
}

func logPhiGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = LogPhi1(v)
	}
}

func invMillsGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = InvMills1(v)
	}
}

func lgammaGo(dst, x []float64) int {
	for i, v := range x[:len(dst)] {
		dst[i] = Lgamma1(v)
	}
	return len(dst)
}

func digammaGo(dst, x []float64) int {
	for i, v := range x[:len(dst)] {
		dst[i] = Digamma1(v)
	}
	return len(dst)
}

func addGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func mulGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func mulAddGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

func affineGo(dst, x []float64, scale, shift float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = scale*v + shift
	}
}

func divIntoGo(dst, x []float64, numerator float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = numerator / v
	}
}

func axpyGo(dst, x []float64, c float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += c * v
	}
}

func fillGo(dst []float64, c float64) {
	for i := range dst {
		dst[i] = c
	}
}

func sumGo(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

func dotGo(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	for i, v := range a {
		s0 += v * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func matVecGo(dst, m []float64, stride int, x []float64) {
	n, j := len(dst), 0
	for ; j+4 <= len(x); j += 4 {
		m0, m1, m2, m3 := m[j*stride:][:n], m[(j+1)*stride:][:n], m[(j+2)*stride:][:n], m[(j+3)*stride:][:n]
		x0, x1, x2, x3 := x[j], x[j+1], x[j+2], x[j+3]
		for i := range dst {
			dst[i] += (x0*m0[i] + x1*m1[i]) + (x2*m2[i] + x3*m3[i])
		}
	}
	for ; j < len(x); j++ {
		axpyGo(dst, m[j*stride:], x[j])
	}
}

func matTVecGo(dst, m, x []float64) {
	for j := range dst {
		dst[j] += dotGo(x, m[j*len(x):])
	}
}
