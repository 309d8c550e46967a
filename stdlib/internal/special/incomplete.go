package special

import "math"

const (
	epsilon = 0x1p-53
	// The series and fractions take about the square root of their shape in steps.
	mostSteps = 1 << 21
)

// LogGammaTail returns log P(X <= x), or log P(X > x), for a gamma variable of this shape and rate 1.
func LogGammaTail(x, shape float64, upper bool) float64 {
	switch {
	case math.IsNaN(x) || !isPositive(shape):
		return math.NaN()
	case x <= 0:
		return Tail(0, upper)
	case math.IsInf(x, 1):
		return Tail(0, !upper)
	case shape < 0.5 && x < 1.5:
		return Tail(logSmallShapeSeries(x, shape), !upper)
	}
	// The log of x^shape exp(-x) / Gamma(shape).
	front := 0.5*math.Log(shape) - LogSqrt2Pi - StirlingError(shape) - deviance(shape, x)
	if x < shape+1 {
		term, sum := 1.0, 1.0
		for n := 1.0; term > epsilon*sum; n++ {
			if n > mostSteps {
				return math.NaN()
			}
			term *= x / (shape + n)
			sum += term
		}
		return Tail(front+math.Log(sum/shape), !upper)
	}
	fraction := newFraction(x + 1 - shape)
	for n := 1.0; !fraction.extend(n*(shape-n), x+1-shape+2*n); n++ {
		if n > mostSteps {
			return math.NaN()
		}
	}
	return Tail(front-math.Log(fraction.value), upper)
}

// logSmallShapeSeries returns the lower tail as a sum of terms that all vanish
// with the shape, so that the upper tail can be had from it.
func logSmallShapeSeries(x, shape float64) float64 {
	term, sum := 1.0, 0.0
	for n := 1.0; n < 26; n++ {
		term *= -x / n
		sum += term / (shape + n)
	}
	lgamma1p := Lgamma(1 + shape)
	if shape < 1e-4 {
		const euler, zeta2, zeta3 = 0.5772156649015329, 1.6449340668482264, 1.2020569031595942
		lgamma1p = shape * (-euler + shape*(zeta2/2-shape*zeta3/3))
	}
	return shape*math.Log(x) - lgamma1p + math.Log1p(shape*sum)
}

// LogBetaTail returns log P(X <= x), or log P(X > x), for a beta variable. It
// takes y = 1 - x too, which the caller may know more precisely.
func LogBetaTail(x, y, a, b float64, upper bool) float64 {
	switch {
	case math.IsNaN(x) || math.IsNaN(y) || !isPositive(a) || !isPositive(b):
		return math.NaN()
	case x <= 0:
		return Tail(0, upper)
	case y <= 0:
		return Tail(0, !upper)
	case x*(b+1) > y*(a+1):
		x, y, a, b, upper = y, x, b, a, !upper
	}
	// The log of x^a y^b / B(a, b).
	n := a + b
	front := 0.5*(math.Log(a)+math.Log(b/n)) - LogSqrt2Pi + StirlingError(n) - StirlingError(a) - StirlingError(b) -
		deviance(a, n*x) - deviance(b, n*y)
	// The fraction of DiDonato and Morris (1992), whose terms do not cancel when x is near 1.
	shift := a*y - b*x + 1
	fraction := newFraction(a * shift / (a + 1))
	for m := 1.0; m < mostSteps; m++ {
		odd := a + 2*m - 1
		numerator := (a + m - 1) / odd * (n + m - 1) / odd * m * (b - m) * x * x
		denominator := m + m*(b-m)*x/odd + (a+m)*(shift+m*(1+y))/(odd+2)
		if fraction.extend(numerator, denominator) {
			return Tail(front-math.Log(fraction.value), !upper)
		}
	}
	return math.NaN()
}

// LogTTail returns log P(T <= t), or log P(T > t), for Student's t.
func LogTTail(t, df float64, upper bool) float64 {
	ratio := t * t / df
	var beyond float64 // log P(|T| > |t|)
	if ratio > 1e100 {
		beyond = -df*math.Log(math.Abs(t)/math.Sqrt(df)) + LogRising(df/2, 0.5) - math.Log(df/2*math.SqrtPi)
	} else {
		beyond = LogBetaTail(1/(1+ratio), ratio/(1+ratio), df/2, 0.5, false)
	}
	return Tail(beyond-math.Ln2, upper == (t > 0))
}

func isPositive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

// A fraction evaluates b0 + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method.
type fraction struct{ value, c, d float64 }

func newFraction(b0 float64) fraction { return fraction{value: nonZero(b0), c: nonZero(b0)} }

// extend adds a level, and reports whether the value has settled.
func (f *fraction) extend(a, b float64) bool {
	f.d = 1 / nonZero(b+a*f.d)
	f.c = nonZero(b + a/f.c)
	change := f.c * f.d
	f.value *= change
	return !(math.Abs(change-1) > 4*epsilon)
}

func nonZero(x float64) float64 {
	if x == 0 {
		return 1e-300
	}
	return x
}
