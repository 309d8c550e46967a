package main

import (
	"math/bits"
	"strconv"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

// reduction sums one slice, or the products of two.
func (u *unit) reduction(names ...string) {
	u.narrowIfShort(names[0])
	c := u.newCursor(names...)
	accumulate := func(sum vector, i int, load func(op.Mem) vector) {
		if a := load(c.at(names[0], i)); len(names) == 1 {
			asm.VADDPD(a, sum, sum)
		} else {
			asm.VFMADD231PD(load(c.at(names[1], i)), a, sum)
		}
	}
	whole := func(from op.Mem) vector { return u.load(from, nil) }
	sum := u.zero()
	asm.CMPQ(c.left, op.U8(4*u.lanes))
	asm.JL(u.ref("short"))
	sums := []vector{sum, u.zero(), u.zero(), u.zero()}
	c.loop("unrolled", 4*u.lanes, func() {
		for i, s := range sums {
			accumulate(s, i, whole)
		}
	})
	asm.VADDPD(u.add(sums[0], sums[1]), u.add(sums[2], sums[3]), sum)
	asm.Label(u.label("short"))
	c.loop("whole", u.lanes, func() { accumulate(sum, 0, whole) })
	if u.wide() {
		c.tail(func(m mask) { accumulate(sum, 0, func(from op.Mem) vector { return u.load(from, m) }) })
	} else {
		c.pieces(func(move func(...op.Op)) {
			accumulate(sum, 0, func(from op.Mem) vector { return u.loadPiece(move, from) })
		})
	}
	result, err := asm.ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	asm.VMOVSD(u.total(sum), result.Addr)
	leave()
}

// matVec holds a strip of dst in registers while it crosses all the columns.
func (u *unit) matVec() {
	const tallest = 8 // vectors in a strip
	dst, matrix, x, rows, columns := base("dst"), base("m"), base("x"), length("dst"), length("x")
	stride := asm.Load(asm.Param("stride"), asm.GP64())
	asm.SHLQ(op.U8(3), stride)
	strip := func(name string, vectors int, last mask) {
		masks, sums := make([]mask, vectors), make([]vector, vectors)
		masks[vectors-1] = last
		at := func(start register, i int) op.Mem { return op.Mem{Base: start, Disp: 8 * u.lanes * i} }
		for i := range sums {
			sums[i] = u.load(at(dst, i), masks[i])
		}
		column, weight := clone(matrix), clone(x)
		u.countDown(name, clone(columns), 1, func() {
			w := u.unary(asm.VBROADCASTSD, op.Mem{Base: weight})
			for i, sum := range sums {
				if masks[i] == nil {
					asm.VFMADD231PD(at(column, i), w, sum)
				} else {
					asm.VFMADD231PD(u.load(at(column, i), masks[i]), w, sum)
				}
			}
			asm.ADDQ(stride, column)
			asm.ADDQ(op.U8(8), weight)
		})
		for i, sum := range sums {
			u.store(sum, at(dst, i), masks[i])
		}
	}
	u.countDown("strips", rows, tallest*u.lanes, func() {
		strip("full", tallest, nil)
		asm.ADDQ(op.U32(8*tallest*u.lanes), dst)
		asm.ADDQ(op.U32(8*tallest*u.lanes), matrix)
	})
	// What is left is some whole vectors and a last one of 1 to u.lanes rows.
	asm.DECQ(rows)
	asm.JL(u.ref("done"))
	lastRows := clone(rows)
	asm.ANDQ(op.U8(u.lanes-1), lastRows)
	asm.INCQ(lastRows)
	last := u.firstLanes(lastRows)
	asm.SHRQ(op.U8(bits.TrailingZeros(uint(u.lanes))), rows)
	u.cases(rows, tallest, func(name string, whole int) { strip(name, whole+1, last) })
}

// cases runs body for the value, below count, that a register holds, and returns
// from the kernel. It defines the label done.
func (u *unit) cases(value register, count int, body func(name string, value int)) {
	for i := range count {
		name := "case" + strconv.Itoa(i)
		asm.CMPQ(value, op.U8(i))
		asm.JNE(u.ref(name, "skip"))
		body(name, i)
		leave()
		asm.Label(u.label(name, "skip"))
	}
	asm.Label(u.label("done"))
	leave()
}

// matTVec takes several columns together, to share the loads of x.
func (u *unit) matTVec() {
	const widest = 4
	dst, matrix, x, rows, columns := base("dst"), base("m"), base("x"), length("x"), length("dst")
	stride, triple, lastRows := clone(rows), asm.GP64(), clone(rows)
	asm.SHLQ(op.U8(3), stride)
	asm.LEAQ(op.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	asm.ANDQ(op.U8(u.lanes-1), lastRows)
	last := u.firstLanes(lastRows)
	group := func(name string, width int) {
		sums := make([]vector, width)
		for j := range sums {
			sums[j] = u.zero()
		}
		row, weights, left := clone(matrix), clone(x), clone(rows)
		at := []op.Mem{{Base: row}, {Base: row, Index: stride, Scale: 1}, {Base: row, Index: stride, Scale: 2}, {Base: row, Index: triple, Scale: 1}}
		accumulate := func(m mask) {
			w := u.load(op.Mem{Base: weights}, m)
			for j, sum := range sums {
				asm.VFMADD231PD(u.load(at[j], m), w, sum)
			}
		}
		u.countDown(name, left, u.lanes, func() {
			accumulate(nil)
			asm.ADDQ(op.U8(8*u.lanes), row)
			asm.ADDQ(op.U8(8*u.lanes), weights)
		})
		asm.TESTQ(left, left)
		asm.JE(u.ref(name, "totals"))
		accumulate(last)
		asm.Label(u.label(name, "totals"))
		for j, sum := range sums {
			total, place := u.total(sum), op.Mem{Base: dst, Disp: 8 * j}
			asm.VADDSD(place, total, total)
			asm.VMOVSD(total, place)
		}
	}
	u.countDown("groups", columns, widest, func() {
		group("full", widest)
		asm.ADDQ(op.U8(8*widest), dst)
		asm.LEAQ(op.Mem{Base: matrix, Index: stride, Scale: widest}, matrix)
	})
	asm.DECQ(columns)
	u.cases(columns, widest-1, func(name string, more int) { group(name, more+1) })
}
