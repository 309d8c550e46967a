package special

import "math"

// The Bessel functions take x >= 0 and any real order nu. The formulas are numbered as in the NIST
// Digital Library of Mathematical Functions.

// besselLimit bounds the order, and x for J and Y of a fractional order, since the work grows with both.
const besselLimit = 1e5

func outsideBessel(x, nu float64) bool { return !(x >= 0 && math.Abs(nu) <= besselLimit) }

// sinCosPi is exact at whole and half numbers, where a term of a reflection formula must vanish.
func sinCosPi(x float64) (sin, cos float64) {
	sin, cos = math.Sincos(math.Pi * math.Mod(x, 2))
	if 2*x == math.Floor(2*x) {
		return math.Round(sin), math.Round(cos)
	}
	return sin, cos
}

// times is 0 where the weight is, even if f would be infinite.
func times(weight float64, f func(x, nu float64) float64, x, nu float64) float64 {
	if weight == 0 {
		return 0
	}
	return weight * f(x, nu)
}

// LogScaledBesselI returns log(I(x) exp(-x)), for nu >= 0.
func LogScaledBesselI(x, nu float64) float64 {
	switch {
	case outsideBessel(x, nu):
		return math.NaN()
	case x == 0 && nu == 0:
		return 0
	case x == 0:
		return math.Inf(-1)
	case x > 30+nu*nu: // 10.40.1
		sum := 1.0
		for k, term := 1.0, 1.0; math.Abs(term) > 1e-17; k++ {
			term *= ((2*k-1)*(2*k-1) - 4*nu*nu) / (8 * k * x)
			sum += term
		}
		return math.Log(sum) - math.Log(2*math.Pi*x)/2
	}
	logHalf := math.Log(x / 2)
	term := func(j float64) float64 { return (2*j+nu)*logHalf - Lgamma(j+1) - Lgamma(j+nu+1) } // 10.25.2
	return LogSum(term, 0, math.Inf(1), (math.Hypot(nu, x)-nu)/2) - x
}

// BesselI is the modified Bessel function of the first kind. Scaled, it is multiplied by exp(-x).
func BesselI(x, nu float64, scaled bool) float64 {
	logScale := x
	if scaled {
		logScale = 0
	}
	value := math.Exp(logScale + LogScaledBesselI(x, math.Abs(nu)))
	if sin, _ := sinCosPi(-nu); nu < 0 && sin != 0 { // 10.27.2
		value += 2 / math.Pi * sin * BesselK(x, nu, true) * math.Exp(logScale-2*x)
	}
	return value
}

// BesselK is the modified Bessel function of the second kind. Scaled, it is multiplied by exp(x). It is half the
// integral of exp(nu t - x cosh t) over the line (10.32.9), on which the trapezoidal rule converges geometrically.
func BesselK(x, nu float64, scaled bool) float64 {
	switch {
	case outsideBessel(x, nu):
		return math.NaN()
	case x < 1e-300:
		return math.Inf(1)
	case math.IsInf(x, 1):
		return 0
	}
	step := min(0.2, 0.5/math.Sqrt(math.Hypot(x, nu)))
	term := func(j float64) float64 {
		half := math.Sinh(j * step / 2)
		return nu*j*step - 2*x*half*half
	}
	logScaled := LogSum(term, math.Inf(-1), math.Inf(1), math.Asinh(nu/x)/step) + math.Log(step/2)
	if scaled {
		return math.Exp(logScaled)
	}
	return math.Exp(logScaled - x)
}

// BesselJ is the Bessel function of the first kind.
func BesselJ(x, nu float64) float64 {
	sin, cos := sinCosPi(nu)
	switch {
	case outsideBessel(x, nu):
		return math.NaN()
	case nu == math.Floor(nu):
		return math.Jn(int(nu), x)
	case nu < 0: // 10.4.7
		return times(cos, BesselJ, x, -nu) + times(sin, BesselY, x, -nu)
	case x == 0:
		return 0
	case x >= nu: // 10.9.6
		return oscillation(math.Cos, x, nu) - sin*decay(x, -nu)
	}
	// Here J is too small for the integral. The Wronskian (10.5.2) gives it from Y and a continued fraction (10.10.1).
	ratio := 0.0
	for k := math.Ceil(40 + 10*math.Cbrt(nu)); k > 0; k-- {
		ratio = 1 / (2*(nu+k)/x - ratio)
	}
	next := BesselY(x, nu+1)
	if math.IsInf(next, 0) {
		return 0
	}
	return 2 / (math.Pi * x * (ratio*BesselY(x, nu) - next))
}

// BesselY is the Bessel function of the second kind.
func BesselY(x, nu float64) float64 {
	sin, cos := sinCosPi(nu)
	switch {
	case outsideBessel(x, nu):
		return math.NaN()
	case nu == math.Floor(nu):
		return math.Yn(int(nu), x)
	case nu < 0: // 10.4.8
		return times(cos, BesselY, x, -nu) - times(sin, BesselJ, x, -nu)
	case x < 1e-300:
		return math.Inf(-1)
	}
	return oscillation(math.Sin, x, nu) - decay(x, nu) - cos*decay(x, -nu) // 10.9.7
}

// oscillation is the mean of wave(x sin t - nu t) from 0 to pi.
func oscillation(wave func(float64) float64, x, nu float64) (mean float64) {
	if x > besselLimit {
		return math.NaN()
	}
	panels := math.Ceil((x+nu)/4) + 1
	for k := 0.0; k < panels; k++ {
		mean += panel(func(t float64) float64 { return wave(x*math.Sin(math.Pi*t) - nu*math.Pi*t) }, k/panels, (k+1)/panels)
	}
	return mean
}

// decay is the integral of exp(nu t - x sinh t) from 0 up, over pi.
func decay(x, nu float64) (sum float64) {
	f := func(t float64) float64 { return math.Exp(nu*t - x*math.Sinh(t)) }
	for t := 0.0; f(t) > 1e-20 && !math.IsInf(sum, 0); {
		width := min(1, 8/(x*math.Cosh(t)+math.Abs(nu)))
		sum += panel(f, t, t+width)
		t += width
	}
	return sum / math.Pi
}
