// Package sparse draws from a normal distribution given by a precision matrix whose
// pattern of non-zero entries is fixed. The pattern is analysed once; each draw is
// then a supernodal L D L' factorisation and two triangular solves.
package sparse

import (
	"math"
	"slices"
)

// A Pattern is the layout of a factor. It is never modified, so chains can share it.
// Within it, variables are numbered in the order of their elimination.
type Pattern struct {
	order, place []int32 // from this numbering to the caller's, and back
	panels       []panel
	rows         []int32 // for each panel in turn, the rows below its own columns
	targets      []int32 // for each panel in turn, where its updates go: see addTargets
	slots        []int32 // the place in storage of each given entry
	diagonal     []int32 // the given entry on each column's diagonal
	size         int     // of storage
	tallest      int
	flops        int
}

// A panel is adjacent columns with one pattern, stored as a column-major rectangle of
// width + below rows. Panels follow one another in storage.
type panel struct{ width, below int32 }

func (p panel) height() int { return int(p.width + p.below) }

// The most entries below the diagonal for which plain loops over precomputed addresses
// beat vector kernels: in a column on its own, and in one that could begin a panel.
const shortColumn, shortPanel = 16, 7

func (p panel) isShort() bool { return p.width == 1 && p.below <= shortColumn }

// Analyse prepares for n by n matrices with entries at (rows[k], cols[k]): the whole
// diagonal and one of each symmetric pair, each once. It returns false if the entries
// are not of that form, or if Flops would exceed maxFlops.
func Analyse(n int, rows, cols []int32, maxFlops int) (*Pattern, bool) {
	if n < 0 || n > len(rows) || len(rows) != len(cols) || len(rows) > math.MaxInt32/2 {
		return nil, false
	}
	for k, i := range rows {
		if min(i, cols[k]) < 0 || int(max(i, cols[k])) >= n {
			return nil, false
		}
	}
	order, cliques, ok := minimumDegree(n, rows, cols, maxFlops)
	if !ok {
		return nil, false
	}
	p := &Pattern{order: order, place: make([]int32, n)}
	for j, v := range order {
		p.place[v] = int32(j)
		p.flops += columnFlops(len(cliques[v]))
	}
	columns := p.formPanels(cliques)
	if p.size > math.MaxInt32 || !p.locateEntries(columns, rows, cols) {
		return nil, false
	}
	next := p.rows
	for _, pan := range p.panels {
		p.addTargets(pan, next[:pan.below], columns)
		next = next[pan.below:]
	}
	return p, true
}

// Flops returns the number of multiply-adds in one draw.
func (p *Pattern) Flops() int { return p.flops }

// A columnLayout says where a column is stored.
type columnLayout struct {
	start      int32 // of the column's first stored row, which is row first
	first, end int32 // the columns of its panel
	rowsAt     int32 // the panel's part of Pattern.rows
	below      int32
}

// offset returns how far down its column a row is stored.
func (p *Pattern) offset(c columnLayout, row int32) int32 {
	if row < c.end {
		return row - c.first
	}
	i, _ := slices.BinarySearch(p.rows[c.rowsAt:c.rowsAt+c.below], row)
	return c.end - c.first + int32(i)
}

func (p *Pattern) formPanels(cliques [][]int32) []columnLayout {
	n := len(p.order)
	columns := make([]columnLayout, n)
	// Column j+1 continues column j if it is the first row of j and has all the others.
	continues := func(j int) bool {
		clique := cliques[p.order[j]]
		return j+1 < n && len(clique) == len(cliques[p.order[j+1]])+1 && slices.Contains(clique, p.order[j+1])
	}
	for first := 0; first < n; {
		end := first + 1
		for len(cliques[p.order[first]]) > shortPanel && continues(end-1) {
			end++
		}
		rowsAt := len(p.rows)
		for _, v := range cliques[p.order[end-1]] {
			p.rows = append(p.rows, p.place[v])
		}
		slices.Sort(p.rows[rowsAt:])
		pan := panel{int32(end - first), int32(len(p.rows) - rowsAt)}
		for j := first; j < end; j++ {
			columns[j] = columnLayout{int32(p.size), int32(first), int32(end), int32(rowsAt), pan.below}
			p.size += pan.height()
		}
		p.panels, p.tallest = append(p.panels, pan), max(p.tallest, pan.height())
		first = end
	}
	return columns
}

// locateEntries reports false if an entry is repeated or the diagonal is incomplete.
func (p *Pattern) locateEntries(columns []columnLayout, rows, cols []int32) bool {
	p.slots, p.diagonal = make([]int32, len(rows)), make([]int32, len(columns))
	taken, missing := make([]bool, p.size), len(columns)
	for k := range rows {
		i, j := p.place[rows[k]], p.place[cols[k]]
		c := columns[min(i, j)]
		slot := c.start + p.offset(c, max(i, j))
		if taken[slot] {
			return false
		}
		p.slots[k], taken[slot] = slot, true
		if i == j {
			p.diagonal[j] = int32(k)
			missing--
		}
	}
	return missing == 0
}

// addTargets lists where a panel updates later columns: entry (rows[b], rows[a]) for
// each b >= a. A short panel lists every address. Any other lists, for each run of
// rows that are columns of one later panel, the run's length, the offsets down those
// columns of all rows from the run's first on, and the start of each column.
func (p *Pattern) addTargets(pan panel, rows []int32, columns []columnLayout) {
	for len(rows) > 0 {
		c := columns[rows[0]]
		if pan.isShort() {
			for _, row := range rows {
				p.targets = append(p.targets, c.start+p.offset(c, row))
			}
			rows = rows[1:]
			continue
		}
		run, _ := slices.BinarySearch(rows, c.end)
		p.targets = append(p.targets, int32(run))
		for _, row := range rows {
			p.targets = append(p.targets, p.offset(c, row))
		}
		for _, j := range rows[:run] {
			p.targets = append(p.targets, columns[j].start)
		}
		rows = rows[run:]
	}
}
