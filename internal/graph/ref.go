// Package graph holds a model as scalar expressions in flat arrays. Equal
// expressions are one node, and whatever depends only on data is a constant.
package graph

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/lists"
)

// A Ref is a constant or a node of a Graph. A constant is its own bits, and a
// node hides in a NaN, so data take no room in the graph. The zero Ref is 0.
type Ref uint64

const nodeTag = 0xFFF90000

// Constants that are often needed.
const (
	Zero   Ref = 0
	One    Ref = 0x3FF0000000000000
	Inf    Ref = 0x7FF0000000000000
	NegInf Ref = 0xFFF0000000000000
	// Missing is the one NaN constant: a missing datum or an undefined cell.
	Missing Ref = 0x7FF8000000000001
)

// Const returns the constant v.
func Const(v float64) Ref {
	switch {
	case math.IsNaN(v):
		return Missing
	case v == 0:
		return Zero
	}
	return Ref(math.Float64bits(v))
}

// NearestCount returns the whole number that a constant misses by rounding error, as 0.57 * 100 misses 57, or else r.
// The tolerance is that of R and JAGS, capped so that a large count cannot be a fraction off.
func NearestCount(r Ref) Ref {
	x := r.Float()
	if whole := math.Round(x); math.Abs(x-whole) <= min(1e-7*max(1, math.Abs(x)), 1e-3) {
		return Const(whole)
	}
	return r
}

// Bool returns the constant 1 or 0.
func Bool(b bool) Ref {
	if b {
		return One
	}
	return Zero
}

// NodeRef returns the node numbered id.
func NodeRef(id int32) Ref { return nodeTag<<32 | Ref(uint32(id)) }

// IsConst reports whether r is known without sampling.
func (r Ref) IsConst() bool { return r>>32 != nodeTag }

// Float returns a constant's value, and NaN for a node.
func (r Ref) Float() float64 { return math.Float64frombits(uint64(r)) }

// ID returns a node's number. Operands are numbered below their users.
func (r Ref) ID() int32 { return int32(uint32(r)) }

// AllConst reports whether every one of refs is a constant.
func AllConst(refs []Ref) bool {
	return !slices.ContainsFunc(refs, func(r Ref) bool { return !r.IsConst() })
}

// Floats returns the values of constants.
func Floats(refs []Ref) []float64 { return lists.Map(refs, Ref.Float) }

// A Tensor is an array of expressions in column-major order. A scalar has no Dims.
type Tensor struct {
	Dims  []int
	Cells []Ref
}

// ScalarTensor wraps one expression.
func ScalarTensor(r Ref) Tensor { return Tensor{Cells: []Ref{r}} }
