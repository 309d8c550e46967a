package special

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// LogNoncentralChiSquare returns the log density at x, as a Poisson mixture of central ones.
func LogNoncentralChiSquare(x, df, delta float64) float64 {
	switch {
	case math.IsNaN(x) || !isPositive(df) || !(delta >= 0):
		return math.NaN()
	case x < 0 || math.IsInf(x, 1) || x == 0 && df > 2:
		return math.Inf(-1)
	case x == 0 && df == 2:
		return -math.Ln2 - delta/2
	}
	logHalfX := math.Log(x / 2)
	return LogSum(func(j float64) float64 {
		return logPoisson(j, delta/2) + (df/2+j-1)*logHalfX - x/2 - Lgamma(df/2+j) - math.Ln2
	}, 0, math.Inf(1), heaviestComponent(x, df, delta))
}

// LogNoncentralChiSquareTail returns log P(X <= x), or log P(X > x).
func LogNoncentralChiSquareTail(x, df, delta float64, upper bool) float64 {
	if delta == 0 || x <= 0 || math.IsInf(x, 1) {
		return LogGammaTail(x/2, df/2, upper)
	}
	beyondMean := x > df+delta
	if beyondMean && x > 1e9*(1+df+delta) {
		// So far out, the tail is twice the density to within rounding.
		root := math.Sqrt(x) - math.Sqrt(delta)
		return Tail(-root*root/2+(df-3)/4*math.Log(x)-(df-1)/4*math.Log(delta)-LogSqrt2Pi, upper)
	}
	return Tail(LogSum(func(j float64) float64 {
		return logPoisson(j, delta/2) + LogGammaTail(x/2, df/2+j, beyondMean)
	}, 0, math.Inf(1), heaviestComponent(x, df, delta)), upper == beyondMean)
}

func heaviestComponent(x, df, delta float64) float64 { return (math.Sqrt(df*df+4*delta*x) - df) / 4 }

func logPoisson(count, mean float64) float64 {
	if count == 0 {
		return -mean
	}
	return -deviance(count, mean) - StirlingError(count) - 0.5*math.Log(count) - LogSqrt2Pi
}

// LogNoncentralT returns the log density at t of (Z + delta) / S, where df S^2 is chi-squared.
func LogNoncentralT(t, df, delta float64) float64 {
	if math.IsInf(t, 0) {
		return math.Inf(-1)
	}
	return logMeanOverScale(t, df, delta, func(logS, z float64) float64 { return logS - z*z/2 - LogSqrt2Pi })
}

// LogNoncentralTTail returns log P(T <= t), or log P(T > t).
func LogNoncentralTTail(t, df, delta float64, upper bool) float64 {
	sign := 1.0
	if t > delta {
		sign = -1
	}
	if math.IsInf(t, 0) {
		return Tail(0, upper == (t < 0))
	}
	return Tail(logMeanOverScale(t, df, delta, func(_, z float64) float64 { return vec.LogPhi1(sign * z) }), upper == (sign < 0))
}

// logMeanOverScale returns the log of the mean of exp(f(log S, t S - delta)). The
// trapezoid rule in log S converges geometrically, since the integrand is smooth.
func logMeanOverScale(t, df, delta float64, f func(logS, z float64) float64) float64 {
	if !isPositive(df) {
		return math.NaN()
	}
	norm := math.Hypot(t, math.Sqrt(df))
	pull := t / norm * delta / 2
	centre := math.Log(pull+math.Sqrt(pull*pull+df+1)) - math.Log(norm)
	step := 0.4 / math.Sqrt(2*df+delta*delta+12)
	shape := df / 2
	front := math.Ln2 + 0.5*math.Log(shape) - LogSqrt2Pi - StirlingError(shape)
	return front + math.Log(step) + LogSum(func(j float64) float64 {
		logS := centre + j*step
		return shape*(2*logS-math.Expm1(2*logS)) + f(logS, t*math.Exp(logS)-delta)
	}, math.Inf(-1), math.Inf(1), 0)
}
