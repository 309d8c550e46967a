package main

import (
	"slices"
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

// An elementwise kernel sets each element of dst from the same element of its inputs.
type elementwise struct {
	name    string
	inputs  []string // slices; dst may be among them
	scalars []string
	compute func(u *unit, args []vector) vector // args are the inputs, then the scalars

	cheap bool // a few instructions, so worth unrolling
	// positive makes the kernel stop at a vector holding an argument <= 0, and return
	// how many elements it has done.
	positive bool
}

func elementwiseKernels() []elementwise {
	function := func(name string, f func(*unit, vector) vector, positive bool) elementwise {
		return elementwise{name: name, inputs: []string{"x"}, positive: positive,
			compute: func(u *unit, v []vector) vector { return f(u, v[0]) }}
	}
	arithmetic := func(name, inputs, scalars string, f func(*unit, []vector) vector) elementwise {
		return elementwise{name: name, inputs: strings.Fields(inputs), scalars: strings.Fields(scalars), compute: f, cheap: true}
	}
	return []elementwise{
		arithmetic("add", "a b", "", func(u *unit, v []vector) vector { return u.add(v[0], v[1]) }),
		arithmetic("sub", "a b", "", func(u *unit, v []vector) vector { return u.sub(v[0], v[1]) }),
		arithmetic("mul", "a b", "", func(u *unit, v []vector) vector { return u.mul(v[0], v[1]) }),
		arithmetic("div", "a b", "", func(u *unit, v []vector) vector { return u.div(v[0], v[1]) }),
		arithmetic("mulAdd", "dst a b", "", func(u *unit, v []vector) vector { return u.mulAdd(v[1], v[2], v[0]) }),
		arithmetic("axpy", "dst x", "c", func(u *unit, v []vector) vector { return u.mulAdd(v[1], v[2], v[0]) }),
		arithmetic("affine", "x", "scale shift", func(u *unit, v []vector) vector { return u.mulAdd(v[0], v[1], v[2]) }),
		arithmetic("divInto", "x", "numerator", func(u *unit, v []vector) vector { return u.div(v[1], v[0]) }),
		arithmetic("fill", "", "c", func(_ *unit, v []vector) vector { return v[0] }),
		function("sqrt", (*unit).sqrt, false),
		function("exp", (*unit).exp, false),
		function("log", (*unit).log, false),
		function("softplus", (*unit).softplus, false),
		function("sigmoid", (*unit).sigmoid, false),
		function("logPhi", (*unit).logPhi, false),
		function("invMills", (*unit).invMills, false),
		function("lgamma", (*unit).lgamma, true),
		function("digamma", (*unit).digamma, true),
	}
}

func (k elementwise) slices() []string {
	return slices.Compact(append([]string{"dst"}, k.inputs...))
}

func (k elementwise) signature() string {
	s := "func(" + strings.Join(k.slices(), ", ") + " []float64"
	for _, name := range k.scalars {
		s += ", " + name + " float64"
	}
	if k.positive {
		return s + ") int"
	}
	return s + ")"
}

func (k elementwise) emit(u *unit) {
	if k.cheap {
		u.narrowIfShort("dst")
	}
	c := u.newCursor(k.slices()...)
	var scalars []vector
	for _, name := range k.scalars {
		address, err := asm.Param(name).Resolve()
		if err != nil {
			panic(err)
		}
		scalars = append(scalars, u.unary(asm.VBROADCASTSD, address.Addr))
	}
	compute := func(u *unit, load func(op.Mem) vector, i int) vector {
		var args []vector
		for _, name := range k.inputs {
			args = append(args, load(c.at(name, i)))
		}
		return k.compute(u, append(args, scalars...))
	}
	block := func(u *unit, i int, m mask) {
		u.store(compute(u, func(from op.Mem) vector {
			x := u.load(from, m)
			if k.positive {
				if m != nil {
					x = u.choose(m, x, u.constant(1))
				}
				u.jumpIfAny(u.compare(x, atMost, 0), u.ref("stop"))
			}
			return x
		}, i), c.at("dst", i), m)
	}
	if k.cheap {
		c.loop("unrolled", 4*u.lanes, func() {
			for i := range 4 {
				block(u, i, nil)
			}
		})
	} else if u.wide() {
		c.loop("paired", 2*u.lanes, func() {
			u.interleave(func(u *unit) { block(u, 0, nil) }, func(u *unit) { block(u, 1, nil) })
		})
	}
	c.loop("whole", u.lanes, func() { block(u, 0, nil) })
	if k.cheap && !u.wide() {
		c.pieces(func(move func(...op.Op)) {
			move(compute(u, func(from op.Mem) vector { return u.loadPiece(move, from) }, 0).AsX(), c.at("dst", 0))
		})
	} else {
		c.tail(func(m mask) { block(u, 0, m) })
	}
	if k.positive {
		asm.ADDQ(c.left, c.index)
		asm.Label(u.label("stop"))
		asm.Store(c.index, asm.ReturnIndex(0))
	}
	leave()
}

// A cursor walks slices in step, for the length of the first.
type cursor struct {
	*unit
	bases       map[string]register
	index, left register
}

func (u *unit) newCursor(names ...string) cursor {
	c := cursor{unit: u, bases: map[string]register{}, index: asm.GP64(), left: length(names[0])}
	for _, name := range names {
		c.bases[name] = base(name)
	}
	asm.XORQ(c.index, c.index)
	return c
}

// at addresses the i-th vector from the cursor.
func (c cursor) at(slice string, i int) op.Mem {
	return op.Mem{Base: c.bases[slice], Index: c.index, Scale: 8, Disp: 8 * c.lanes * i}
}

// loop repeats body while step elements are left.
func (c cursor) loop(name string, step int, body func()) {
	c.countDown(name, c.left, step, func() {
		body()
		asm.ADDQ(op.U8(step), c.index)
	})
}

// tail runs body on the last, partial vector, if there is one.
func (c cursor) tail(body func(mask)) {
	asm.TESTQ(c.left, c.left)
	asm.JE(c.ref("done"))
	body(c.firstLanes(c.left))
	asm.Label(c.label("done"))
}

// pieces is an AVX2 tail without masks: body runs on two elements, then on one, as
// needed, and is given the instruction that moves so many.
func (c cursor) pieces(body func(move func(...op.Op))) {
	asm.TESTQ(op.U32(2), c.left)
	asm.JE(c.ref("single"))
	body(asm.VMOVUPD)
	asm.ADDQ(op.U8(2), c.index)
	asm.Label(c.label("single"))
	asm.TESTQ(op.U32(1), c.left)
	asm.JE(c.ref("done"))
	body(asm.VMOVSD)
	asm.Label(c.label("done"))
}

// loadPiece reads the low lanes of a vector and zeroes the others.
func (u *unit) loadPiece(move func(...op.Op), from op.Mem) vector {
	v := u.zero() // Tells the register allocator where v's life begins.
	move(from, v.AsX())
	return v
}

// countDown repeats body, taking step from count each time, while count >= step.
func (u *unit) countDown(name string, count register, step int, body func()) {
	asm.CMPQ(count, op.U8(step))
	asm.JL(u.ref(name, "end"))
	asm.Label(u.label(name))
	body()
	asm.SUBQ(op.U8(step), count)
	asm.CMPQ(count, op.U8(step))
	asm.JGE(u.ref(name))
	asm.Label(u.label(name, "end"))
}
