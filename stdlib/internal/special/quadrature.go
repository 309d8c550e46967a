package special

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

const legendreOrder = 20

var legendre = sync.OnceValue(func() (rule struct{ nodes, weights [legendreOrder]float64 }) {
	quad.Legendre{}.FixedLocations(rule.nodes[:], rule.weights[:], 0, 1)
	return rule
})

// panel integrates a function that is smooth between a and b, by Gauss-Legendre.
func panel(f func(float64) float64, a, b float64) (sum float64) {
	rule := legendre()
	for k, node := range rule.nodes {
		sum += rule.weights[k] * f(a+node*(b-a))
	}
	return sum * (b - a)
}

// LogFallingIntegral returns the log of the integral of exp(logF) between peak and end, in either order.
// logF must fall all the way from peak, and by no more than about 1 within width of it.
func LogFallingIntegral(logF func(float64) float64, peak, end, width float64) float64 {
	top, length, sum := logF(peak), math.Abs(end-peak), 0.0
	scaled := func(s float64) float64 { return math.Exp(logF(peak+math.Copysign(s, end-peak)) - top) }
	for from, to := 0.0, width; from < length && scaled(from) > 1e-20; from, to = to, 2*to {
		sum += panel(scaled, from, min(to, length))
	}
	return top + math.Log(sum)
}
