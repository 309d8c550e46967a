package vec

import "math"

const invSqrt2Pi = 1 / (math.Sqrt2 * math.SqrtPi)

// LogPhi1 returns the logarithm of the standard normal distribution function.
func LogPhi1(x float64) float64 {
	if x > 0 {
		return logOnePlus(-scaledTail(x) * bell(x))
	}
	return Log1(scaledTail(-x)) - 0.5*x*x
}

// InvMills1 returns phi(x) / Phi(x), the derivative of LogPhi1.
func InvMills1(x float64) float64 {
	if x > 0 {
		height := bell(x)
		return invSqrt2Pi * height / (1 - scaledTail(x)*height)
	}
	return invSqrt2Pi / scaledTail(-x)
}

// scaledTail returns Phi(-a) exp(a²/2), for a >= 0.
func scaledTail(a float64) float64 {
	w := 1 / (a + 5)
	return w * tailSeries(1-10*w)
}

// bell returns exp(-a²/2) for a >= 0, correcting for the rounding of the square.
func bell(a float64) float64 {
	if a > 40 {
		return 0
	}
	exponent := float64(-0.5 * a * a)
	y := Exp1(exponent)
	return y + y*math.FMA(-0.5*a, a, -exponent)
}
