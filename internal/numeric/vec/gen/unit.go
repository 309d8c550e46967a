package main

import (
	"iter"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A unit emits vector arithmetic for AVX-512 (8 lanes) or AVX2 with FMA (4 lanes).
// Operations return a new register and leave their arguments alone.
type unit struct {
	*generator
	lanes int
	pause func() // set by interleave
}

type (
	register = reg.Register
	vector   = reg.VecVirtual
	mask     = reg.Register // an opmask, or a vector whose lanes are all ones or all zeros
)

func (u *unit) wide() bool { return u.lanes == 8 }

// interleave emits two independent computations an operation at a time, so that the
// processor can overlap dependency chains longer than its scheduler.
func (u *unit) interleave(first, second func(*unit)) {
	other, leader := *u, *u
	next, stop := iter.Pull(func(yield func(struct{}) bool) {
		other.pause = func() { yield(struct{}{}) }
		second(&other)
	})
	defer stop()
	leader.pause = func() { next() }
	first(&leader)
	for _, more := next(); more; {
		_, more = next()
	}
}

func (u *unit) vector() vector {
	if u.pause != nil {
		u.pause()
	}
	if u.wide() {
		return asm.ZMM()
	}
	return asm.YMM()
}

// unary and binary emit an instruction whose last operand is its result.
func (u *unit) unary(instruction func(...op.Op), a op.Op) vector {
	result := u.vector()
	instruction(a, result)
	return result
}

func (u *unit) binary(instruction func(...op.Op), a vector, b op.Op) vector {
	result := u.vector()
	instruction(b, a, result)
	return result
}

func (u *unit) bits(b uint64) vector      { return u.unary(asm.VBROADCASTSD, u.address(b)) }
func (u *unit) constant(c float64) vector { return u.bits(math.Float64bits(c)) }

func (u *unit) zero() vector {
	z := u.vector()
	asm.VXORPD(z, z, z)
	return z
}

func (u *unit) add(a, b vector) vector { return u.binary(asm.VADDPD, a, b) }
func (u *unit) sub(a, b vector) vector { return u.binary(asm.VSUBPD, a, b) }
func (u *unit) mul(a, b vector) vector { return u.binary(asm.VMULPD, a, b) }
func (u *unit) div(a, b vector) vector { return u.binary(asm.VDIVPD, a, b) }
func (u *unit) sqrt(a vector) vector   { return u.unary(asm.VSQRTPD, a) }
func (u *unit) abs(a vector) vector    { return u.binary(asm.VANDPD, a, u.bits(1<<63-1)) }
func (u *unit) negAbs(a vector) vector { return u.binary(asm.VORPD, a, u.bits(1<<63)) }

func (u *unit) plus(a vector, c float64) vector  { return u.add(a, u.constant(c)) }
func (u *unit) times(a vector, c float64) vector { return u.mul(a, u.constant(c)) }

// atMost and atLeast keep a NaN.
func (u *unit) atMost(a vector, c float64) vector  { return u.binary(asm.VMINPD, u.constant(c), a) }
func (u *unit) atLeast(a vector, c float64) vector { return u.binary(asm.VMAXPD, u.constant(c), a) }

// fused emits a three-operand FMA form, with c as the addend.
func (u *unit) fused(instruction func(...op.Op), a, b, c vector) vector {
	result := u.unary(asm.VMOVAPD, c)
	instruction(b, a, result)
	return result
}

// mulAdd is a*b + c and negMulAdd is c - a*b, rounded once.
func (u *unit) mulAdd(a, b, c vector) vector    { return u.fused(asm.VFMADD231PD, a, b, c) }
func (u *unit) negMulAdd(a, b, c vector) vector { return u.fused(asm.VFNMADD231PD, a, b, c) }

// mulPlus is a*b + c for a constant c.
func (u *unit) mulPlus(a, b vector, c float64) vector {
	result := u.constant(c)
	asm.VFMADD231PD(b, a, result)
	return result
}

// scaleAdd is a*c + b for a constant c.
func (u *unit) scaleAdd(a vector, c float64, b vector) vector {
	result := u.constant(c)
	asm.VFMADD213PD(b, a, result)
	return result
}

func (u *unit) shifted(instruction func(...op.Op), a vector, by uint8) vector {
	return u.binary(instruction, a, op.U8(by))
}

// Predicates of VCMPPD. Only notLess holds for a NaN.
const (
	equal   = 0x00
	less    = 0x11
	atMost  = 0x12
	notLess = 0x15
	greater = 0x1e
)

func (u *unit) compare(a vector, predicate uint8, c float64) mask {
	var result mask = asm.YMM()
	if u.wide() {
		result = asm.K()
	}
	asm.VCMPPD(op.U8(predicate), u.constant(c), a, result)
	return result
}

func (u *unit) choose(m mask, yes, no vector) vector {
	result := u.vector()
	if u.wide() {
		asm.VMOVAPD(no, result)
		asm.VMOVAPD(yes, m, result)
	} else {
		asm.VBLENDVPD(m, yes, no, result)
	}
	return result
}

func (u *unit) jumpIfAny(m mask, to op.LabelRef) {
	if u.wide() {
		asm.KORTESTB(m, m)
	} else {
		asm.VTESTPD(m, m)
	}
	asm.JNE(to)
}

// firstLanes returns the mask of the first count lanes, for count up to u.lanes.
func (u *unit) firstLanes(count reg.Register) mask {
	r := asm.GP64()
	if u.wide() {
		m := asm.K()
		asm.MOVL(op.U32(0xff), r.As32())
		asm.BZHIQ(count, r, r)
		asm.KMOVB(r.As32(), m)
		return m
	}
	back := clone(count)
	asm.NEGQ(back)
	asm.LEAQ(op.NewDataAddr(op.NewStaticSymbol("laneMasks"), 32), r)
	return u.unary(asm.VMOVUPD, op.Mem{Base: r, Index: back, Scale: 8})
}

// load reads the lanes of m, or all if m is nil. The others are zero.
func (u *unit) load(from op.Mem, m mask) vector {
	result := u.vector()
	switch {
	case m == nil:
		asm.VMOVUPD(from, result)
	case u.wide():
		asm.VMOVUPD_Z(from, m, result)
	default:
		asm.VMASKMOVPD(from, m, result)
	}
	return result
}

func (u *unit) store(v vector, to op.Mem, m mask) {
	switch {
	case m == nil:
		asm.VMOVUPD(v, to)
	case u.wide():
		asm.VMOVUPD(v, m, to)
	default:
		asm.VMASKMOVPD(v, m, to)
	}
}

// total sums the lanes of v, which it overwrites.
func (u *unit) total(v vector) reg.Register {
	other := u.vector()
	if u.wide() {
		asm.VEXTRACTF64X4(op.U8(1), v, other.AsY())
		asm.VADDPD(other.AsY(), v.AsY(), v.AsY())
	}
	asm.VEXTRACTF128(op.U8(1), v.AsY(), other.AsX())
	asm.VADDPD(other.AsX(), v.AsX(), v.AsX())
	asm.VUNPCKHPD(v.AsX(), v.AsX(), other.AsX())
	asm.VADDSD(other.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}
