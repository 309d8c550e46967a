package vec

import (
	"fmt"
	"testing"
)

func BenchmarkKernels(b *testing.B) {
	const columns = 8
	var sink float64
	m, idx := make([]float64, 1000*columns), make([]int32, 1000)
	all := append(operations(),
		operation{name: "Sum", vector: func(d, _, _ []float64) { sink += Sum(d) }},
		operation{name: "Dot", vector: func(d, a, _ []float64) { sink += Dot(d, a) }},
		operation{name: "Gather", vector: func(d, a, _ []float64) { Gather(d, a, idx) }},
		operation{name: "MatVec", vector: func(d, a, _ []float64) { MatVec(d, m, a[:columns]) }},
		operation{name: "MatTVec", vector: func(d, a, _ []float64) { MatTVec(a[:columns], m, d) }},
		// Each step waits for the one before, as in a batched program.
		operation{name: "Chain", vector: func(d, a, b []float64) { Mul(d, a, b); Add(d, d, a); Axpy(d, 2, b); sink += Dot(d, a) }},
	)
	for _, op := range all {
		for _, n := range []int{5, 21, 60, 1000} {
			b.Run(fmt.Sprint(op.name, "/", n), func(b *testing.B) {
				dst, x, y := make([]float64, n), make([]float64, n+columns), make([]float64, n)
				for i := range n {
					x[i], y[i] = 0.1+float64(i%37)/3, 1.5
				}
				atEachLevel(b, func(b *testing.B) {
					for b.Loop() {
						op.vector(dst, x, y)
					}
				})
			})
		}
	}
}
