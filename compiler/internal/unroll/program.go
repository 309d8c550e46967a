// Package unroll turns the statements of a block into scalar expressions.
//
// Names are resolved once, to a block. A Scope then runs each relation once for each pass of its
// loops. Reading a cell first runs whatever defines it, so statements may come in any order.
package unroll

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// The limits on a model's size. Each is checked before the memory is taken.
const (
	// MaxPasses bounds how often the loops and relations of one block run, in all.
	MaxPasses = 100_000_000
	// MaxCells bounds the elements of one array or value, and of all the arrays that a block defines.
	MaxCells = 200_000_000
	// MaxGraph bounds the operations and operands of the unrolled model.
	MaxGraph = 400_000_000
	// MaxLoopDepth bounds how deeply loops nest.
	MaxLoopDepth = 64
	// MaxCalls bounds the calls that one call of a function leads to, not counting loops.
	MaxCalls = 100_000
)

// A block is statements with their names resolved. The body of a function is
// one block, run in a new Scope for each call.
type block struct {
	symbols   []*symbol
	byName    map[string]*symbol
	relations []*relation
	loops     int
	caches    int
	// calls counts the calls of the model's own functions, with those that they make in turn.
	calls int
	// jumps says that the block calls a discontinuous function, such as a comparison or a rounding.
	jumps bool
}

// A symbol is a name that a block defines or reads.
type symbol struct {
	name      string
	number    int
	relations []*relation
	declared  *declaration
	// firstUse is where the name is first read, if it is.
	firstUse diag.Pos
	// sizes marks a name that a declaration reads, which a block may never need.
	sizes bool
}

func (sym *symbol) isOnlyStochastic() bool {
	return len(sym.relations) > 0 && !slices.ContainsFunc(sym.relations, func(r *relation) bool { return !r.isStochastic() })
}

type declaration struct {
	at   diag.Pos
	dims []*expr
}

type loop struct {
	syntax *ast.Loop
	number int
	over   *expr
	outer  *loop
	// depth counts this loop and those around it. Its counter is in slot depth-1.
	depth int
}

type relation struct {
	syntax  ast.Stmt
	target  ast.Target
	number  int
	symbol  *symbol
	indices []*expr
	loop    *loop
	uses    []*symbol

	// value is the right side of <-, and nil for ~.
	value *expr

	distribution *graph.Distribution
	// own is the distribution's definition, if the model has one.
	own        *distribution
	args       []*expr
	truncation *limits
	censoring  *limits
}

func (r *relation) isStochastic() bool { return r.value == nil }

// limits holds the lower and the upper bound, nil where absent.
type limits struct {
	at    diag.Pos
	sides [2]*expr
}

type exprKind uint8

const (
	brokenExpr exprKind = iota // already reported
	constantExpr
	counterExpr
	variableExpr
	subscriptExpr
	rangeExpr
	sumExpr
	productExpr
	innerProductExpr
	callExpr
	inlineExpr
	formExpr
)

type expr struct {
	kind exprKind
	// inverse marks a term that is subtracted, or a factor that divides.
	inverse bool
	// costly marks an expression that may take time in proportion to an array.
	costly bool
	// cache is the slot, from 1, that keeps the value over passes that cannot change it.
	cache int32
	// counters has a bit for the slot of each loop counter that is read.
	counters uint64
	syntax   ast.Expr
	// args holds the operands. An empty index is nil.
	args []*expr

	constant [1]graph.Ref
	slot     int
	symbol   *symbol
	function *library.Function
	inline   *function
	form     func(*Scope, *expr) graph.Tensor
}

func (e *expr) pos() diag.Pos  { return e.syntax.Pos() }
func (e *expr) String() string { return ast.String(e.syntax) }

func (b *block) symbol(name string) *symbol {
	sym := b.byName[name]
	if sym == nil {
		sym = &symbol{name: name, number: len(b.symbols)}
		b.symbols, b.byName[name] = append(b.symbols, sym), sym
	}
	return sym
}

// readBy marks, by their numbers, the symbols that some relations read, directly or through other relations.
func (b *block) readBy(relations []*relation) []bool {
	read := make([]bool, len(b.symbols))
	for queue := slices.Clone(relations); len(queue) > 0; queue = queue[1:] {
		for _, used := range queue[0].uses {
			if !read[used.number] {
				read[used.number] = true
				queue = append(queue, used.relations...)
			}
		}
	}
	return read
}

func (b *block) defines(name string) bool {
	sym := b.byName[name]
	return sym != nil && len(sym.relations) > 0
}

// parentsFirst orders the symbols so that, cycles apart, each follows those it reads.
// Arrays are then built whole and in order, which keeps their batches regular.
func (b *block) parentsFirst() []*symbol {
	order, seen := make([]*symbol, 0, len(b.symbols)), make([]bool, len(b.symbols))
	var visit func(*symbol)
	visit = func(sym *symbol) {
		if seen[sym.number] {
			return
		}
		seen[sym.number] = true
		for _, r := range sym.relations {
			for _, used := range r.uses {
				visit(used)
			}
		}
		order = append(order, sym)
	}
	for _, r := range b.relations {
		visit(r.symbol)
	}
	return order
}
