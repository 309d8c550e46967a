package vec

import "math"

const logSqrt2Pi = 0.918938533204672741780329736405617639861

// Lgamma1 returns log |Gamma(x)|.
func Lgamma1(x float64) float64 {
	if x >= 7.5 {
		r := 1 / x
		return (x-0.5)*(Log1(x)-1) + (logSqrt2Pi - 0.5 + r*stirlingSeries(r*r))
	}
	if !(x > 0) {
		y, _ := math.Lgamma(x)
		return y
	}
	// Gamma(x+1) = x Gamma(x) leads to Gamma(2 + y), with |y| <= 1/2.
	whole := (x + roundingShift) - roundingShift
	y := x - whole
	near := y * lgammaSeries(y)
	switch whole {
	case 0:
		return near - Log1(x*x+x)
	case 1:
		return near - Log1(x)
	case 2:
		return near
	}
	product := y + 2
	for i := 3.0; i < whole; i++ {
		product *= y + i
	}
	return near + Log1(product)
}

// Digamma1 returns the derivative of Lgamma1, or NaN at its poles. Near its zeros
// the error is small absolutely, not relatively.
func Digamma1(x float64) float64 {
	if x <= 0 {
		fraction := x - math.Round(x)
		if fraction == 0 {
			return math.NaN()
		}
		return Digamma1(1-x) - math.Pi/math.Tan(math.Pi*fraction)
	}
	steps := 0.0
	if x < 8 {
		// digamma(x+8) - digamma(x) is the sum of 1/(x+i) for i < 8. Paired from the
		// ends, the terms are 2x+7 over p, p+6, p+10 and p+12.
		p := x * (x + 7)
		a, b := p*(p+6), (p+10)*(p+12)
		steps = (2*x + 7) * ((2*p+6)*b + (2*p+22)*a) / (a * b)
		x += 8
	}
	r := 1 / x
	return Log1(x) - (r*(0.5+r*digammaSeries(r*r)) + steps)
}
