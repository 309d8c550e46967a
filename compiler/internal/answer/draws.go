package answer

import (
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A drawTable computes expressions for every draw. A report asks for many small expressions
// over many draws, so each operation runs along the draws, a block at a time.
type drawTable struct {
	g     *graph.Graph
	read  func(column int) []float64
	count int
	// columns keeps what read has returned, up to mostKept numbers.
	columns map[int][]float64
	buffer  []float64
	// values is reused by every evaluation. It needs no clearing, since each entry is set before it is read.
	values graph.NodeMap[[]float64]
}

const (
	mostKept     = 1 << 24
	longestBlock = 512
	bufferSize   = 1 << 20
)

func (t *drawTable) column(k int) []float64 {
	if t.columns[k] == nil {
		if t.columns == nil || len(t.columns)*t.count > mostKept {
			t.columns = map[int][]float64{}
		}
		t.columns[k] = t.read(k)
		t.count = len(t.columns[k])
	}
	return t.columns[k]
}

// evaluate returns a new column for each of roots. Constants alone have one draw.
func (t *drawTable) evaluate(roots []graph.Ref) [][]float64 {
	g, count := t.g, 1
	nodes := g.Ancestors(roots)
	b := block{g: g, values: &t.values, constants: map[graph.Ref][]float64{}, calls: map[graph.Ref][]float64{}}
	b.length = min(max(bufferSize/max(len(nodes), 1), 1), longestBlock)
	if len(t.buffer) < len(nodes)*b.length {
		t.buffer = make([]float64, len(nodes)*b.length)
	}
	inputs := make([][]float64, len(nodes))
	for i, r := range nodes {
		if g.Op(r) == graph.OpInput {
			inputs[i] = t.column(g.Aux(r))
			count = len(inputs[i])
		}
	}
	results := make([][]float64, len(roots))
	for k := range results {
		results[k] = make([]float64, count)
	}
	for start := 0; start < count; start += b.length {
		b.used = min(b.length, count-start)
		for i, r := range nodes {
			if inputs[i] != nil {
				b.values.Set(r, inputs[i][start:start+b.used])
				continue
			}
			out := t.buffer[i*b.length:][:b.used]
			b.compute(r, out)
			b.values.Set(r, out)
		}
		for k, root := range roots {
			copy(results[k][start:], b.of(root))
		}
	}
	return results
}

// A block holds the values of nodes at some consecutive draws.
type block struct {
	g            *graph.Graph
	length, used int
	values       *graph.NodeMap[[]float64]
	constants    map[graph.Ref][]float64
	// calls holds the results of each call, draw by draw.
	calls map[graph.Ref][]float64
}

func (b *block) of(r graph.Ref) []float64 {
	if !r.IsConst() {
		return b.values.Get(r)
	}
	if b.constants[r] == nil {
		b.constants[r] = make([]float64, b.used) // no later block is longer
		vec.Fill(b.constants[r], r.Float())
	}
	return b.constants[r][:b.used]
}

func (b *block) at(r graph.Ref, i int) float64 {
	if r.IsConst() {
		return r.Float()
	}
	return b.values.Get(r)[i]
}

// eachRow calls visit with the values of refs at each draw.
func (b *block) eachRow(refs []graph.Ref, visit func(i int, row []float64)) {
	row := make([]float64, len(refs))
	for i := range b.used {
		for k, r := range refs {
			row[k] = b.at(r, i)
		}
		visit(i, row)
	}
}

func (b *block) compute(r graph.Ref, out []float64) {
	g, x := b.g, b.g.Operands(r)
	switch op := g.Op(r); {
	case op == graph.OpLinear:
		offset, coefs := g.Coefs(r)
		vec.Fill(out, offset)
		for k, c := range coefs {
			vec.Axpy(out, c, b.of(x[k]))
		}
	case op == graph.OpExp:
		vec.Exp(out, b.of(x[0]))
	case op == graph.OpLog:
		vec.Log(out, b.of(x[0]))
	case op.IsUnary():
		for i, value := range b.of(x[0]) {
			out[i] = op.Eval1(value)
		}
	case op.IsBinary():
		left, right := b.of(x[0]), b.of(x[1])
		for i := range out {
			out[i] = op.Eval2(left[i], right[i])
		}
	case op == graph.OpIfElse:
		condition, then, otherwise := b.of(x[0]), b.of(x[1]), b.of(x[2])
		for i := range out {
			out[i] = graph.Choose(condition[i], then[i], otherwise[i])
		}
	case op == graph.OpSelect:
		for i, index := range b.of(x[1]) {
			out[i] = b.at(graph.Pick(g.Operands(x[0]), index, graph.Missing), i)
		}
	case op == graph.OpApply:
		f := g.ScalarOf(r)
		b.eachRow(x, func(i int, row []float64) { out[i] = f.Eval(row) })
	case op == graph.OpCall:
		routine := g.RoutineOf(r)
		if b.calls[r] == nil {
			b.calls[r] = make([]float64, b.length*routine.Outputs)
		}
		context, results := &graph.Context{Scratch: make([]float64, routine.Scratch)}, b.calls[r]
		b.eachRow(g.Arguments(r), func(i int, row []float64) {
			routine.Eval(context, results[i*routine.Outputs:][:routine.Outputs], row)
		})
	case op == graph.OpElement:
		results, outputs := b.calls[x[0]], g.RoutineOf(x[0]).Outputs
		for i := range out {
			out[i] = results[i*outputs+g.Aux(r)]
		}
	}
}
