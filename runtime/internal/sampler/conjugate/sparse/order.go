package sparse

// An eliminator orders variables by minimum degree on the quotient graph (George and
// Liu, 1989): each eliminated variable leaves a clique of its neighbours, which is
// also the pattern of its column in the factor.
//
// Degrees are lazy. Elimination only lowers a bound, and the true degree is found when
// that bound is the least, so a dense row is not rescanned for each of its neighbours.
type eliminator struct {
	neighbours [][]int32 // by original entries; may list eliminated variables
	memberOf   [][]int32 // the cliques of each variable; may list absorbed ones
	cliques    [][]int32 // by the variable whose elimination made them
	eliminated []bool
	absorbed   []bool // the clique lies within a later one
	exact      []bool // the key in the queue is the degree, not just a bound
	queue      bucketQueue

	seen  []int // seen[v] == visit marks v as in reach
	visit int
	reach []int32
}

// minimumDegree returns the elimination order and each variable's later neighbours
// in the factor, or false as soon as the cost of a draw passes maxFlops.
func minimumDegree(n int, rows, cols []int32, maxFlops int) (order []int32, cliques [][]int32, ok bool) {
	e := newEliminator(n, rows, cols)
	order = make([]int32, 0, n)
	var arena []int32
	for flops := 0; len(order) < n; {
		v, bound := e.queue.pop()
		e.findReach(v)
		degree := len(e.reach)
		if !e.exact[v] && degree > bound {
			e.exact[v] = true
			e.queue.push(v, degree)
			continue
		}
		// The clique must itself be eliminated, which costs at least degree³/6.
		flops += columnFlops(degree)
		if d := float64(degree); flops > maxFlops || float64(flops)+d*d*d/6 > float64(maxFlops) {
			return nil, nil, false
		}
		if len(arena) < degree {
			arena = make([]int32, max(degree, n))
		}
		e.cliques[v], arena = arena[:degree], arena[degree:]
		e.eliminate(v)
		order = append(order, v)
	}
	return order, e.cliques, true
}

// columnFlops counts the multiply-adds owed to a column with below entries under the diagonal.
func columnFlops(below int) int { return below*(below+1)/2 + 2*below + 1 }

func newEliminator(n int, rows, cols []int32) *eliminator {
	e := &eliminator{
		cliques: make([][]int32, n), eliminated: make([]bool, n), absorbed: make([]bool, n),
		exact: make([]bool, n), seen: make([]int, n), queue: newBucketQueue(n),
	}
	degrees := make([]int32, n)
	for k, i := range rows {
		if j := cols[k]; i != j {
			degrees[i]++
			degrees[j]++
		}
	}
	e.neighbours, e.memberOf = emptyLists(degrees), emptyLists(degrees)
	for k, i := range rows {
		if j := cols[k]; i != j {
			e.neighbours[i], e.neighbours[j] = append(e.neighbours[i], j), append(e.neighbours[j], i)
		}
	}
	for v := n - 1; v >= 0; v-- {
		e.queue.push(int32(v), min(int(degrees[v]), n-1))
	}
	return e
}

// emptyLists returns lists of the given capacities, cut from one allocation.
func emptyLists(capacities []int32) [][]int32 {
	total := 0
	for _, c := range capacities {
		total += int(c)
	}
	lists, arena := make([][]int32, len(capacities)), make([]int32, total)
	for i, c := range capacities {
		lists[i], arena = arena[:0:c], arena[c:]
	}
	return lists
}

// findReach lists the present neighbours of v, and prunes v's lists on the way.
func (e *eliminator) findReach(v int32) {
	e.visit++
	seen, visit, reach := e.seen, e.visit, e.reach[:0]
	seen[v] = visit
	live := e.memberOf[v][:0]
	for _, c := range e.memberOf[v] {
		if e.absorbed[c] {
			continue
		}
		live = append(live, c)
		for _, u := range e.cliques[c] {
			if seen[u] != visit {
				seen[u], reach = visit, append(reach, u)
			}
		}
	}
	direct := e.neighbours[v][:0]
	for _, u := range e.neighbours[v] {
		if !e.eliminated[u] && seen[u] != visit {
			seen[u], reach, direct = visit, append(reach, u), append(direct, u)
		}
	}
	e.memberOf[v], e.neighbours[v], e.reach = live, direct, reach
}

// eliminate replaces v, whose reach has just been found, by a clique.
func (e *eliminator) eliminate(v int32) {
	copy(e.cliques[v], e.reach)
	e.eliminated[v] = true
	for _, c := range e.memberOf[v] {
		e.absorbed[c] = true
	}
	for _, u := range e.reach {
		list := e.memberOf[u]
		for len(list) > 0 && e.absorbed[list[len(list)-1]] {
			list = list[:len(list)-1]
		}
		e.memberOf[u] = append(list, v)
		e.exact[u] = false
		e.queue.push(u, max(e.queue.remove(u)-1, len(e.reach)-1))
	}
}

// A bucketQueue is a priority queue of variables with keys from 0 to n-1, kept in
// circular lists whose heads follow the variables. The latest of equal keys is first.
type bucketQueue struct {
	next, previous, key []int32
	least               int
}

func newBucketQueue(n int) bucketQueue {
	q := bucketQueue{next: make([]int32, 2*n), previous: make([]int32, 2*n), key: make([]int32, n)}
	for head := n; head < 2*n; head++ {
		q.next[head], q.previous[head] = int32(head), int32(head)
	}
	return q
}

func (q *bucketQueue) push(v int32, key int) {
	head := int32(len(q.key) + key)
	q.key[v], q.next[v], q.previous[v] = int32(key), q.next[head], head
	q.previous[q.next[head]] = v
	q.next[head] = v
	q.least = min(q.least, key)
}

func (q *bucketQueue) remove(v int32) (key int) {
	q.next[q.previous[v]], q.previous[q.next[v]] = q.next[v], q.previous[v]
	return int(q.key[v])
}

func (q *bucketQueue) pop() (v int32, key int) {
	for ; ; q.least++ {
		v = q.next[len(q.key)+q.least]
		if int(v) < len(q.key) {
			return v, q.remove(v)
		}
	}
}
