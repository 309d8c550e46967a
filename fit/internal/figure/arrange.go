package figure

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
)

// arrangement is a layered drawing of a graph (Sugiyama, Tagawa and Toda, 1981). Its first places
// are the nodes; the rest are where an edge passes through a layer.
type arrangement struct {
	places []place
	layers [][]int
	routes [][]int // the places on each edge, from parent to child
	width  vg.Length
}

type place struct {
	layer        int
	x, width     vg.Length
	above, below []int
}

func arrange(nodes []Node, widths []vg.Length) *arrangement {
	a := &arrangement{}
	for i, layer := range layersOf(nodes) {
		a.add(layer, widths[i])
	}
	for child, n := range nodes {
		for _, parent := range n.Parents {
			if a.places[parent].layer != a.places[child].layer {
				a.route(parent, child)
			}
		}
	}
	for _, layer := range a.layers {
		a.spread(layer)
	}
	const sweeps = 12
	for sweep := range sweeps {
		settling := sweep >= sweeps-4
		for _, layer := range slices.Backward(a.layers) {
			a.pull(layer, settling, true)
		}
		for _, layer := range a.layers {
			a.pull(layer, true, settling)
		}
	}
	a.measure()
	return a
}

// layersOf puts each node below its parents, and then as close to its children as it can go.
// An edge that closes a cycle, as in a time series, is passed over.
func layersOf(nodes []Node) []int {
	layers, visited, finished := make([]int, len(nodes)), make([]bool, len(nodes)), make([]bool, len(nodes))
	children := make([][]int, len(nodes))
	var order []int
	var visit func(v int)
	visit = func(v int) {
		if visited[v] {
			return
		}
		visited[v] = true
		for _, parent := range nodes[v].Parents {
			visit(parent)
			if finished[parent] {
				layers[v] = max(layers[v], layers[parent]+1)
				children[parent] = append(children[parent], v)
			}
		}
		finished[v], order = true, append(order, v)
	}
	for v := range nodes {
		visit(v)
	}
	for _, v := range slices.Backward(order) {
		if children[v] != nil {
			layers[v] = layers[slices.MinFunc(children[v], func(a, b int) int { return layers[a] - layers[b] })] - 1
		}
	}
	return layers
}

func (a *arrangement) add(layer int, width vg.Length) int {
	for len(a.layers) <= layer {
		a.layers = append(a.layers, nil)
	}
	a.layers[layer] = append(a.layers[layer], len(a.places))
	a.places = append(a.places, place{layer: layer, width: width})
	return len(a.places) - 1
}

func (a *arrangement) route(parent, child int) {
	top, bottom := parent, child
	if a.places[top].layer > a.places[bottom].layer {
		top, bottom = bottom, top
	}
	route := []int{top}
	for layer := a.places[top].layer + 1; layer < a.places[bottom].layer; layer++ {
		route = append(route, a.add(layer, -nodeGap/3))
	}
	route = append(route, bottom)
	for i := 1; i < len(route); i++ {
		upper, lower := &a.places[route[i-1]], &a.places[route[i]]
		upper.below, lower.above = append(upper.below, route[i]), append(lower.above, route[i-1])
	}
	if top != parent {
		slices.Reverse(route)
	}
	a.routes = append(a.routes, route)
}

// pull moves each place in a layer to the mean of its neighbours above, below, or both.
func (a *arrangement) pull(layer []int, up, down bool) {
	for _, v := range layer {
		p := &a.places[v]
		var neighbours []int
		if up {
			neighbours = append(neighbours, p.above...)
		}
		if down || neighbours == nil {
			neighbours = append(neighbours, p.below...)
		}
		if neighbours != nil {
			p.x = 0
		}
		for _, other := range neighbours {
			p.x += a.places[other].x / vg.Length(len(neighbours))
		}
	}
	slices.SortStableFunc(layer, func(u, v int) int { return cmp.Compare(a.places[u].x, a.places[v].x) })
	a.spread(layer)
}

// spread moves places as little as will keep them apart and in order: isotonic regression, by
// pooling adjacent violators.
func (a *arrangement) spread(layer []int) {
	type pool struct{ sum, count vg.Length }
	var pools []pool
	offsets := make([]vg.Length, len(layer))
	for i, v := range layer {
		if i > 0 {
			offsets[i] = offsets[i-1] + (a.places[layer[i-1]].width+a.places[v].width)/2 + nodeGap
		}
		p := pool{a.places[v].x - offsets[i], 1}
		for len(pools) > 0 && pools[len(pools)-1].sum/pools[len(pools)-1].count > p.sum/p.count {
			before := pools[len(pools)-1]
			p, pools = pool{p.sum + before.sum, p.count + before.count}, pools[:len(pools)-1]
		}
		pools = append(pools, p)
	}
	i := 0
	for _, p := range pools {
		for range int(p.count) {
			a.places[layer[i]].x = p.sum/p.count + offsets[i]
			i++
		}
	}
}

// measure moves the left edge to zero.
func (a *arrangement) measure() {
	var extent span
	for _, p := range a.places {
		half := max(p.width/2, 0)
		extent.include(float64(p.x-half), float64(p.x+half))
	}
	for i := range a.places {
		a.places[i].x -= vg.Length(extent.low)
	}
	a.width = vg.Length(extent.high - extent.low)
}
