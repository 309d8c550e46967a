package marginal

import (
	"encoding/binary"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
)

// A circuit is the sum over all states, laid out for evaluation. Each state has a layer, in which
//
//	outcome = exp(its weight) * product of the contexts that it leaves to the children
//	context = sum over its choices of exp(the choice's weight) * outcome.
//
// States whose layers are equal, children included, share one. So equal histories, and equal ends of
// histories, are computed once.
type circuit struct {
	// weights are the log factors that the circuit takes as inputs, in blocks that layers share. certain holds the log
	// factors of states with only one possible value, which are added outside the sum.
	weights, certain []graph.Ref
	blocks           []block
	// weightOf gives the index in weights of each choice or outcome, or none where a whole list of weights is 0.
	weightOf []int32
	// layers is ordered so that children come before their parents.
	layers []layer
	// roots lists the contexts that depend on no other state. The log of root i counts rootCounts[i] times in the sum.
	roots      []int32
	rootCounts []float64

	// These hold the layers' entries end to end: where each context's choices end, each choice's outcome, each
	// outcome's value, and the context in which each outcome leaves each child.
	choiceEnds, outcomeOf []int32
	values                []float64
	childContexts         []int32

	// places has an entry for each state, with parents before their children, which is the order of drawing.
	places []place

	wiring
}

// A block is a run of distinct weights, weights[first:end]. uses counts the states that share it.
type block struct {
	first, end int32
	uses       float64
}

type layer struct {
	firstContext, contexts        int32
	firstChoice, choices          int32
	firstOutcome, outcomes        int32
	firstChild, children          int32
	choiceWeights, outcomeWeights int32
	uses                          float64
}

// A place says how one state is drawn.
type place struct {
	slot, layer int32
	// The state's context is number child among those that its parent's outcome selects. A state whose parent is none
	// has only one context.
	parent, child int32
	// A state with only one possible value needs no layer. Its layer is then none, and value holds that value.
	value float64
}

type builder struct {
	*circuit
	tree    *tree
	tables  []table
	layerOf map[string]int32
	blockOf map[string]blockPlace
	key     []byte
}

func newCircuit(t *tree, tables []table) *circuit {
	b := &builder{circuit: &circuit{places: make([]place, len(tables))}, tree: t, tables: tables, layerOf: map[string]int32{}, blockOf: map[string]blockPlace{}}
	for at, s := range t.states {
		b.places[at] = place{slot: int32(t.g.Aux(s.coord)), layer: none, parent: none}
		b.prune(int32(at))
	}
	rootOf := map[int32]int{}
	for at, found := range slices.Backward(tables) {
		if len(found.contexts) == 1 && len(found.contexts[0].choices) == 1 {
			b.places[at].value = found.outcomes[0].value
			b.certain = append(b.certain, found.contexts[0].choices[0].weight, found.outcomes[0].weight)
			continue
		}
		b.places[at].layer = b.layerFor(int32(at))
		// A state with one context is independent of those above it, so the chain breaks there.
		if len(found.contexts) == 1 {
			context := b.layers[b.places[at].layer].firstContext
			if _, known := rootOf[context]; !known {
				rootOf[context] = len(b.roots)
				b.roots = append(b.roots, context)
				b.rootCounts = append(b.rootCounts, 0)
			}
			b.rootCounts[rootOf[context]]++
		}
	}
	b.wire()
	return b.circuit
}

// prune drops the outcomes of a state that none of its contexts can reach, and then the contexts of its children that
// none of the remaining outcomes selects.
func (b *builder) prune(at int32) {
	found := &b.tables[at]
	var outcomes []outcome
	renumbered := slices.Repeat([]int32{none}, len(found.outcomes))
	for _, c := range found.contexts {
		for k := range c.choices {
			number := &renumbered[c.choices[k].outcome]
			if *number == none {
				*number = int32(len(outcomes))
				outcomes = append(outcomes, found.outcomes[c.choices[k].outcome])
			}
			c.choices[k].outcome = *number
		}
	}
	found.outcomes = outcomes
	for i, child := range b.tree.states[at].children {
		below := &b.tables[child]
		var contexts []context
		renumbered := slices.Repeat([]int32{none}, len(below.contexts))
		for _, o := range outcomes {
			number := &renumbered[o.contexts[i]]
			if *number == none {
				*number = int32(len(contexts))
				contexts = append(contexts, below.contexts[o.contexts[i]])
			}
			o.contexts[i] = *number
		}
		below.contexts = contexts
	}
}

// layerFor returns a state's layer, reusing an equal one if it can. The layers of its children must be built first.
func (b *builder) layerFor(at int32) int32 {
	found := &b.tables[at]
	var ends, outcomeOf, childContexts []int32
	var choiceWeights, outcomeWeights []graph.Ref
	var values []float64
	for _, c := range found.contexts {
		for _, choice := range c.choices {
			outcomeOf = append(outcomeOf, choice.outcome)
			choiceWeights = append(choiceWeights, choice.weight)
		}
		ends = append(ends, int32(len(outcomeOf)))
	}
	for _, o := range found.outcomes {
		values = append(values, o.value)
		outcomeWeights = append(outcomeWeights, o.weight)
		linked := int32(0)
		for i, child := range b.tree.states[at].children {
			if len(b.tables[child].contexts) > 1 {
				childContexts = append(childContexts, b.layers[b.places[child].layer].firstContext+o.contexts[i])
				b.places[child].parent, b.places[child].child = at, linked
				linked++
			}
		}
	}
	l := layer{
		firstContext: int32(len(b.choiceEnds)), contexts: int32(len(ends)),
		firstChoice: int32(len(b.outcomeOf)), choices: int32(len(outcomeOf)),
		firstOutcome: int32(len(b.values)), outcomes: int32(len(values)),
		firstChild: int32(len(b.childContexts)), children: int32(len(childContexts) / len(values)),
		choiceWeights: b.blockFor(choiceWeights), outcomeWeights: b.blockFor(outcomeWeights),
	}
	b.key = b.key[:0]
	for _, number := range slices.Concat([]int32{l.contexts, l.choices, l.outcomes, l.choiceWeights, l.outcomeWeights}, ends, outcomeOf, childContexts) {
		b.key = binary.AppendVarint(b.key, int64(number))
	}
	for _, value := range values {
		b.key = binary.AppendVarint(b.key, int64(value))
	}
	number, known := b.layerOf[string(b.key)]
	if !known {
		number = int32(len(b.layers))
		b.layerOf[string(b.key)] = number
		b.layers = append(b.layers, l)
		b.choiceEnds = append(b.choiceEnds, ends...)
		b.outcomeOf = append(b.outcomeOf, outcomeOf...)
		b.values = append(b.values, values...)
		b.childContexts = append(b.childContexts, childContexts...)
	}
	b.layers[number].uses++
	return number
}

// A blockPlace locates a list of weights: its block (none if all are 0), and where its indices begin in weightOf.
type blockPlace struct{ number, first int32 }

// blockFor returns where this list of weights begins in weightOf.
func (b *builder) blockFor(weights []graph.Ref) int32 {
	b.key = b.key[:0]
	for _, r := range weights {
		b.key = binary.LittleEndian.AppendUint64(b.key, uint64(r))
	}
	found, known := b.blockOf[string(b.key)]
	if !known {
		found = b.addBlock(weights)
		b.blockOf[string(b.key)] = found
	}
	if found.number != none {
		b.blocks[found.number].uses++
	}
	return found.first
}

func (b *builder) addBlock(weights []graph.Ref) blockPlace {
	place := int32(len(b.weightOf))
	if !slices.ContainsFunc(weights, func(r graph.Ref) bool { return r != graph.Zero }) {
		b.weightOf = append(b.weightOf, slices.Repeat([]int32{none}, len(weights))...)
		return blockPlace{none, place}
	}
	first := int32(len(b.weights))
	distinct := slices.Compact(slices.Sorted(slices.Values(weights)))
	for _, r := range weights {
		k, _ := slices.BinarySearch(distinct, r)
		b.weightOf = append(b.weightOf, first+int32(k))
	}
	b.weights = append(b.weights, distinct...)
	b.blocks = append(b.blocks, block{first: first, end: int32(len(b.weights))})
	return blockPlace{int32(len(b.blocks) - 1), place}
}

// weightsOf returns the weights of one choice of a layer: its own, and its outcome's.
func weightsOf[T graph.Ref | float64](c *circuit, weights []T, l *layer, choice int32) (own [2]T) {
	for i, place := range [...]int32{l.choiceWeights + choice, l.outcomeWeights + c.outcomeOf[l.firstChoice+choice]} {
		if k := c.weightOf[place]; k != none {
			own[i] = weights[k]
		}
	}
	return own
}
