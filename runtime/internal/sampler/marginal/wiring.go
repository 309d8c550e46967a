package marginal

// Over rescaledHeight layers a context grows at most 32^8 times, and seldom shrinks to where digits are lost.
const rescaledHeight = 8

// A wiring is a circuit as one flat list of multiplications, which a tight loop can run forwards and backwards.
// Its nodes are, in order: the factors exp(weight), the number 1, the contexts, the products of contexts, and
// the outcomes.
type wiring struct {
	edges []edge
	// firstEdges gives, for each layer, the edge of its first choice. The others follow.
	firstEdges []int32
	stages     []stage

	one, firstContext, firstOutcome, nodes int32
}

// An edge adds the product of nodes a and b to the node to.
type edge struct{ to, a, b int32 }

// A stage is the edges up to end, after which some contexts are rescaled. uses counts the states that share those.
type stage struct {
	end, firstContext, contexts int32
	uses                        float64
}

func (c *circuit) wire() {
	c.one = int32(len(c.weights))
	c.firstContext = c.one + 1
	nextProduct := c.firstContext + int32(len(c.choiceEnds))
	c.firstOutcome = nextProduct
	for _, l := range c.layers {
		c.firstOutcome += l.outcomes * max(l.children-1, 0)
	}
	c.nodes = c.firstOutcome
	heights := make([]int, len(c.choiceEnds))
	var outcomes []edge
	for k := range c.layers {
		l := &c.layers[k]
		outcomes = outcomes[:0]
		height := 1
		for i := range l.outcomes {
			below := c.one
			for j, context := range c.childContexts[l.firstChild+i*l.children:][:l.children] {
				height = max(height, heights[context]+1)
				if j == 0 {
					below = c.firstContext + context
					continue
				}
				c.edges = append(c.edges, edge{nextProduct, below, c.firstContext + context})
				below = nextProduct
				nextProduct++
			}
			outcomes = append(outcomes, edge{a: c.factor(l.outcomeWeights + i), b: below})
		}
		c.wireChoices(l, outcomes)
		if height == rescaledHeight {
			c.stages = append(c.stages, stage{int32(len(c.edges)), c.firstContext + l.firstContext, l.contexts, l.uses})
			height = 0
		}
		for i := range l.contexts {
			heights[l.firstContext+i] = height
		}
	}
}

// wireChoices adds up a layer's contexts, given the two nodes whose product is each outcome.
func (c *circuit) wireChoices(l *layer, outcomes []edge) {
	// Choices without weights take those products directly.
	weighted := c.factor(l.choiceWeights) != c.one
	for i := 0; weighted && i < len(outcomes); i++ {
		outcomes[i].to = c.multiply(outcomes[i].a, outcomes[i].b)
	}
	c.firstEdges = append(c.firstEdges, int32(len(c.edges)))
	choice := int32(0)
	for i, end := range c.choiceEnds[l.firstContext:][:l.contexts] {
		for ; choice < end; choice++ {
			e := outcomes[c.outcomeOf[l.firstChoice+choice]]
			if weighted {
				e.a, e.b = c.factor(l.choiceWeights+choice), e.to
			}
			e.to = c.firstContext + l.firstContext + int32(i)
			c.edges = append(c.edges, e)
		}
	}
}

// multiply returns a node for the product of two.
func (c *circuit) multiply(a, b int32) int32 {
	switch c.one {
	case a:
		return b
	case b:
		return a
	}
	c.edges = append(c.edges, edge{c.nodes, a, b})
	c.nodes++
	return c.nodes - 1
}

// factor returns the node for a place in weightOf.
func (c *circuit) factor(place int32) int32 {
	if c.weightOf[place] == none {
		return c.one
	}
	return c.weightOf[place]
}
