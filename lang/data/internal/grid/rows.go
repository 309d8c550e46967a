package grid

import (
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
)

// Row is a line that is not blank.
type Row struct {
	Cells      []string
	Line       int
	AfterBlank bool
	quoted     bool // its first cell was in quotes
}

func (r Row) filled() int { return r.count(func(text string) bool { return text != "" }) }

func (r Row) numbers() int { return r.count(cell.IsNumber) }

func (r Row) count(test func(string) bool) int {
	n := 0
	for _, text := range r.Cells {
		if test(text) {
			n++
		}
	}
	return n
}

// Rows is a list of rows, packed: a string for each cell would take several times the file's size.
// A cell that outlives the reading must be cloned, or it keeps all the others in memory.
type Rows struct {
	text   string   // the cells, end to end
	bounds []uint32 // cell k is text[bounds[k]:bounds[k+1]]
	index  []packedRow
}

type packedRow struct {
	first, width       uint32
	line               int32
	afterBlank, quoted bool
}

// A packer makes Rows.
type packer struct {
	Rows
	all strings.Builder
}

// newPacker takes estimates of the sizes, since growing would hold two copies at the very peak.
func newPacker(rows, cells, bytes int) *packer {
	p := &packer{Rows: Rows{bounds: make([]uint32, 1, cells+1), index: make([]packedRow, 0, rows)}}
	p.all.Grow(bytes)
	return p
}

func (p *packer) add(row Row) error {
	p.index = append(p.index, packedRow{uint32(len(p.bounds) - 1), uint32(len(row.Cells)), int32(row.Line), row.AfterBlank, row.quoted})
	for _, text := range row.Cells {
		if int64(p.all.Len())+int64(len(text)) > textfile.DefaultLimit {
			return errors.New("the cells hold more than 2 GB of text; split the table, or leave out the columns that are not needed")
		}
		p.all.WriteString(text)
		p.bounds = append(p.bounds, uint32(p.all.Len()))
	}
	p.text = p.all.String()
	return nil
}

// HasAny reports whether some cell may hold one of the characters.
func (r Rows) HasAny(characters string) bool { return strings.ContainsAny(r.text, characters) }

// Len is the number of rows.
func (r Rows) Len() int { return len(r.index) }

// Line is the line of the file on which the i-th row starts.
func (r Rows) Line(i int) int { return int(r.index[i].line) }

// At unpacks the i-th row.
func (r Rows) At(i int) Row { return r.unpack(i, nil) }

func (r Rows) unpack(i int, cells []string) Row {
	row := r.index[i]
	cells = slices.Grow(cells[:0], int(row.width))
	for k := row.first; k < row.first+row.width; k++ {
		cells = append(cells, r.text[r.bounds[k]:r.bounds[k+1]])
	}
	return Row{cells, int(row.line), row.afterBlank, row.quoted}
}

// All visits the rows in order. Each overwrites the Cells of the one before.
func (r Rows) All() iter.Seq2[int, Row] {
	return func(yield func(int, Row) bool) {
		var row Row
		for i := range r.index {
			row = r.unpack(i, row.Cells)
			if !yield(i, row) {
				return
			}
		}
	}
}

// Head unpacks the first n rows, or all if there are fewer.
func (r Rows) Head(n int) []Row {
	rows := make([]Row, min(n, r.Len()))
	for i := range rows {
		rows[i] = r.At(i)
	}
	return rows
}

// Before returns the rows above the i-th.
func (r Rows) Before(i int) Rows { return Rows{r.text, r.bounds, r.index[:i]} }

// From returns the i-th row and those below it.
func (r Rows) From(i int) Rows { return Rows{r.text, r.bounds, r.index[i:]} }

// Index finds the first row that passes the test, or returns -1.
func (r Rows) Index(test func(Row) bool) int {
	for i, row := range r.All() {
		if test(row) {
			return i
		}
	}
	return -1
}

// Column returns the j-th cell of each row, which is empty in a shorter row.
func (r Rows) Column(j int) cell.Texts {
	return cell.Texts{Len: r.Len(), At: func(i int) string {
		row := &r.index[i]
		if uint32(j) >= row.width {
			return ""
		}
		k := row.first + uint32(j)
		return r.text[r.bounds[k]:r.bounds[k+1]]
	}}
}

// Rewrite returns the rows as change leaves their cells.
func (r Rows) Rewrite(change func(Row) error) (Rows, error) {
	p := newPacker(r.Len(), len(r.bounds), len(r.text))
	for _, row := range r.All() {
		err := change(row)
		if err == nil {
			err = p.add(row)
		}
		if err != nil {
			return Rows{}, err
		}
	}
	return p.Rows, nil
}

// Remove takes out the rows that pass the test, and returns them.
func (r *Rows) Remove(test func(Row) bool) Rows {
	kept, removed := r.index[:0], Rows{text: r.text, bounds: r.bounds}
	for i, row := range r.All() {
		if test(row) {
			removed.index = append(removed.index, r.index[i])
		} else {
			kept = append(kept, r.index[i])
		}
	}
	r.index = kept
	return removed
}
