package main

import (
	"math"
	"math/bits"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

// These follow the scalar functions of package vec, with masks in place of branches
// and longer polynomials in place of tables.

const (
	ln2High       = 0x1.62e42fep-1
	ln2Low        = math.Ln2 - ln2High
	roundingShift = 0x1.8p52
	logSqrt2Pi    = 0.918938533204672741780329736405617639861
	invSqrt2Pi    = 1 / (math.Sqrt2 * math.SqrtPi)
)

// polynomial uses Estrin's scheme, whose short dependency chains suit short vectors.
func (u *unit) polynomial(x vector, terms []float64) vector {
	powers := []vector{x}
	var evaluate func(terms []float64) vector
	evaluate = func(terms []float64) vector {
		if len(terms) == 1 {
			return u.constant(terms[0])
		}
		level := bits.Len(uint(len(terms)-1)) - 1
		low, high := evaluate(terms[:1<<level]), evaluate(terms[1<<level:])
		if level == len(powers) {
			powers = append(powers, u.mul(powers[level-1], powers[level-1]))
		}
		asm.VFMADD231PD(high, powers[level], low)
		return low
	}
	return evaluate(terms)
}

// precisePolynomial adds the leading term last, so that it is rounded only once.
func (u *unit) precisePolynomial(x vector, terms []float64) vector {
	return u.mulPlus(x, u.polynomial(x, terms[1:]), terms[0])
}

func (u *unit) exp(x vector) vector { return u.expBelowOverflow(u.atMost(x, 710)) }

func (u *unit) expBelowOverflow(x vector) vector {
	x = u.atLeast(x, -746)
	shift := u.constant(roundingShift)
	shifted := u.scaleAdd(x, 1/math.Ln2, shift)
	k := u.sub(shifted, shift)
	r := u.scaleAdd(k, -ln2Low, u.scaleAdd(k, -ln2High, x))
	y := u.plus(u.mulAdd(u.mul(r, r), u.polynomial(r, expSeries), r), 1)
	if u.wide() {
		return u.binary(asm.VSCALEFPD, y, k)
	}
	// 2^k may lie outside the normal range, so it is applied in two halves.
	biased := u.binary(asm.VPADDQ, shifted, u.bits(2*1023))
	half := u.shifted(asm.VPSRLQ, biased, 1)
	rest := u.binary(asm.VPSUBQ, biased, half)
	return u.mul(u.mul(y, u.shifted(asm.VPSLLQ, half, 52)), u.shifted(asm.VPSLLQ, rest, 52))
}

// logReduced returns k log(2) + log(1 + f), for 1 + f between 1/√2 and √2.
func (u *unit) logReduced(k, f vector) vector {
	s := u.div(f, u.plus(f, 2))
	z := u.mul(s, s)
	// log(1 + f) = 2 atanh(s), and 2s = f - s f.
	y := u.negMulAdd(s, u.negMulAdd(z, u.polynomial(z, logSeries), f), u.scaleAdd(k, ln2Low, f))
	return u.scaleAdd(k, ln2High, y)
}

func (u *unit) log(x vector) vector {
	if u.wide() {
		const inOneToTwo = 0
		m, k := u.vector(), u.unary(asm.VGETEXPPD, x)
		asm.VGETMANTPD(op.U8(inOneToTwo), x, m)
		high := u.compare(m, greater, math.Sqrt2)
		one := u.constant(1)
		asm.VMULPD(u.constant(0.5), m, high, m)
		asm.VADDPD(one, k, high, k)
		y := u.logReduced(k, u.sub(m, one))
		// By class of x: NaN and negatives give NaN, zero gives -Inf, +Inf gives +Inf.
		asm.VFIXUPIMMPD(op.U8(0), u.bits(0x03530422), x, y)
		return y
	}
	subnormal := u.compare(x, less, 0x1p-1022)
	origin := math.Float64bits(math.Sqrt2 / 2)
	offset := u.binary(asm.VPADDQ, u.choose(subnormal, u.times(x, 0x1p52), x), u.bits(math.Float64bits(1)-origin))
	m := u.binary(asm.VPADDQ, u.binary(asm.VANDPD, offset, u.bits(1<<52-1)), u.bits(origin))
	k := u.binary(asm.VORPD, u.shifted(asm.VPSRLQ, offset, 52), u.constant(0x1p52))
	k = u.sub(k, u.choose(subnormal, u.constant(0x1p52+1023+52), u.constant(0x1p52+1023)))
	k = u.choose(u.compare(x, equal, 0), u.constant(math.Inf(-1)), k)
	k = u.choose(u.compare(x, notLess, math.Inf(1)), x, k)
	// A true mask is itself a NaN.
	return u.binary(asm.VORPD, u.logReduced(k, u.plus(m, -1)), u.compare(x, less, 0))
}

func (u *unit) softplus(x vector) vector {
	t := u.expBelowOverflow(u.negAbs(x))
	high := u.compare(t, greater, math.Sqrt2-1)
	f := u.choose(high, u.mulPlus(t, u.constant(0.5), -0.5), t)
	return u.add(u.logReduced(u.choose(high, u.constant(1), u.zero()), f), u.atLeast(x, 0))
}

func (u *unit) sigmoid(x vector) vector {
	t, one := u.expBelowOverflow(u.negAbs(x)), u.constant(1)
	smaller := u.div(t, u.add(t, one))
	return u.choose(u.compare(x, less, 0), smaller, u.sub(one, smaller))
}

// lgamma is for positive x.
func (u *unit) lgamma(x vector) vector {
	y := u.sub(x, u.plus(u.plus(x, roundingShift), -roundingShift))
	whole := u.sub(x, y)
	product := u.choose(u.compare(whole, less, 2), x, u.constant(1))
	product = u.choose(u.compare(whole, less, 1), u.mulAdd(x, x, x), product)
	for i := 2.0; i < 7; i++ {
		product = u.choose(u.compare(whole, greater, i), u.mul(product, u.plus(y, i)), product)
	}
	small := u.compare(x, less, 7.5)
	log := u.log(u.choose(small, product, x))
	sign := u.choose(u.compare(whole, less, 2), u.constant(-1), u.constant(1))
	near := u.mulAdd(y, u.precisePolynomial(y, lgammaSeries), u.mul(sign, log))

	r := u.div(u.constant(1), x)
	series := u.mulPlus(r, u.polynomial(u.mul(r, r), stirlingSeries), logSqrt2Pi-0.5)
	return u.choose(small, near, u.mulAdd(u.plus(x, -0.5), u.plus(log, -1), series))
}

// digamma is for positive x.
func (u *unit) digamma(x vector) vector {
	small := u.compare(x, less, 8)
	p := u.mul(x, u.plus(x, 7))
	a, b := u.mul(p, u.plus(p, 6)), u.mul(u.plus(p, 10), u.plus(p, 12))
	twice := u.add(p, p)
	numerator := u.mulAdd(u.plus(twice, 6), b, u.mul(u.plus(twice, 22), a))
	steps := u.div(u.mul(u.plus(u.add(x, x), 7), numerator), u.mul(a, b))
	steps = u.choose(small, steps, u.zero())

	z := u.choose(small, u.plus(x, 8), x)
	r := u.div(u.constant(1), z)
	series := u.mulPlus(r, u.polynomial(u.mul(r, r), digammaSeries), 0.5)
	return u.sub(u.log(z), u.mulAdd(r, series, steps))
}

// normalTail returns the factors of Phi(-|x|) = scaled * bell, where bell = exp(-x²/2).
func (u *unit) normalTail(x vector) (scaled, bell vector) {
	a := u.abs(x)
	w := u.div(u.constant(1), u.plus(a, 5))
	scaled = u.mul(w, u.precisePolynomial(u.mulPlus(w, u.constant(-10), 1), tailSeries))
	a = u.atMost(a, 40)
	half := u.times(a, -0.5)
	exponent := u.mul(half, a)
	bell = u.expBelowOverflow(exponent)
	return scaled, u.negMulAdd(bell, u.negMulAdd(half, a, exponent), bell)
}

func (u *unit) logPhi(x vector) vector {
	scaled, bell := u.normalTail(x)
	upper, one := u.mul(scaled, bell), u.constant(1)
	lower := u.sub(one, upper)
	lost := u.sub(u.sub(one, lower), upper)
	positive := u.compare(x, greater, 0)
	rest := u.choose(positive, u.mulAdd(lost, upper, lost), u.mul(u.times(x, -0.5), x))
	return u.add(u.log(u.choose(positive, lower, scaled)), rest)
}

func (u *unit) invMills(x vector) vector {
	scaled, bell := u.normalTail(x)
	positive, one := u.compare(x, greater, 0), u.constant(1)
	return u.div(u.times(u.choose(positive, bell, one), invSqrt2Pi), u.choose(positive, u.negMulAdd(scaled, bell, one), scaled))
}
