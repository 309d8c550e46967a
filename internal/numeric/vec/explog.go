package vec

import "math"

const (
	// ln2High has trailing zero bits, so that its product with an exponent is exact.
	ln2High = 0x1.62e42fep-1
	ln2Low  = math.Ln2 - ln2High

	tableBits = 8
	tableSize = 1 << tableBits
	// roundingShift, added to a number, leaves the nearest integer in the low bits.
	roundingShift = 0x1.8p52
	// logOrigin is the bit pattern of 0.6875, where the table of logarithms starts.
	logOrigin = 0x3fe6 << 48
	logStep   = 1 << (52 - tableBits)
)

// expTable holds the bits of 2^(j/256), less the j that Exp1 adds with the exponent.
var expTable = func() (table [tableSize]uint64) {
	for j := range table {
		table[j] = math.Float64bits(math.Exp2(float64(j)/tableSize)) - uint64(j)*logStep
	}
	return table
}()

var logTable = func() (table [tableSize]struct{ inverse, log float64 }) {
	for j := range table {
		centre := math.Float64frombits(logOrigin + uint64(j)*logStep)
		table[j].inverse, table[j].log = 1/centre, math.Log(centre)
	}
	return table
}()

// Exp1 returns e^x.
func Exp1(x float64) float64 {
	if !(math.Abs(x) < 700) {
		return expExtreme(x)
	}
	// x = k log(2)/256 + r.
	k := x*(tableSize/math.Ln2) + roundingShift
	bits := math.Float64bits(k)
	k -= roundingShift
	r := x - k*(ln2High/tableSize) - k*(ln2Low/tableSize)
	scale := math.Float64frombits(expTable[bits%tableSize] + bits*logStep)
	r2 := r * r
	return scale + scale*(r+r2*(0.5+r*(1.0/6)+r2*(1.0/24)))
}

// expExtreme covers results near or past the ends of the range.
func expExtreme(x float64) float64 {
	const e64 = 6.235149080811616882909238708928469744831e27
	switch {
	case x < -746:
		return 0
	case x > 710:
		return math.Inf(1)
	case x < 0:
		return Exp1(x+64) * (1 / e64)
	case x > 0:
		return Exp1(x-64) * e64
	}
	return x
}

// Log1 returns the natural logarithm of x.
func Log1(x float64) float64 {
	const leastNormal, infinity = 1 << 52, 0x7ff << 52
	bits := math.Float64bits(x)
	if bits-leastNormal >= infinity-leastNormal {
		if !(x > 0 && x < 1) {
			return math.Log(x)
		}
		bits = math.Float64bits(x*0x1p52) - 52<<52
	}
	// x = 2^k centre (1 + r), with centre = 1 for x near 1.
	offset := bits - (logOrigin - logStep/2)
	k := float64(int64(offset) >> 52)
	j := offset / logStep % tableSize
	entry := &logTable[j]
	r := (math.Float64frombits(bits-offset&(0xfff<<52)) - math.Float64frombits(logOrigin+j*logStep)) * entry.inverse
	r2 := r * r
	tail := r2 * (-0.5 + r*(1.0/3) + r2*(-0.25+r*0.2+r2*(-1.0/6)))
	return (k*ln2High + entry.log) + (r + (tail + k*ln2Low))
}

// Softplus1 returns log(1 + e^x).
func Softplus1(x float64) float64 {
	return max(x, 0) + logOnePlus(Exp1(-math.Abs(x)))
}

// logOnePlus returns log(1 + x) for finite x > -1, restoring what the sum rounds away.
func logOnePlus(x float64) float64 {
	sum := 1 + x
	return Log1(sum) + (x-(sum-1))/sum
}

// Sigmoid1 returns 1 / (1 + e^-x). The larger half is 1 less the smaller, so that p + (1 - p) is exactly 1 when
// the complement is worked out as Sigmoid1(-x).
func Sigmoid1(x float64) float64 {
	t := Exp1(-math.Abs(x))
	smaller := t / (1 + t)
	if x < 0 {
		return smaller
	}
	return 1 - smaller
}
