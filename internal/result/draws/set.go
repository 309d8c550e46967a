// Package draws stores what chains record, reads it back by row or by column, and exports it.
package draws

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// A Column is one recorded scalar.
type Column struct {
	// Name is such as beta[1], and Label, if the data name the index, such as beta[placebo].
	Name  string `json:"name"`
	Label string `json:"label,omitempty"`
	// Continuous marks a continuous unknown, which is stuck if it never changes.
	Continuous bool `json:"continuous,omitempty"`
	// Improper marks one whose prior is improper.
	Improper bool `json:"improper,omitempty"`
}

// Title is the label if there is one, and else the name.
func (c Column) Title() string { return cmp.Or(c.Label, c.Name) }

// Variable is the name without its subscripts.
func (c Column) Variable() string {
	name, _, _ := strings.Cut(c.Name, "[")
	return name
}

// A Layout says what a run records.
type Layout struct {
	// Columns starts with those that are Monitored. The rest serve the model's report.
	Columns   []Column `json:"columns"`
	Monitored int      `json:"monitored"`
	// Report says that the model has a report, and that all it needs is among the columns.
	Report bool `json:"report,omitempty"`
	// Density says that the last column is the log posterior density, which serves the verdict.
	Density bool `json:"log_density,omitempty"`
}

// Values returns the columns that hold the model's own values.
func (l Layout) Values() []Column {
	if l.Density {
		return l.Columns[:len(l.Columns)-1]
	}
	return l.Columns
}

// MonitoredIndices returns 0 to Monitored-1.
func (l Layout) MonitoredIndices() []int { return Span(0, l.Monitored) }

// Span returns the count indices that start at first.
func Span(first, count int) []int {
	indices := make([]int, count)
	for i := range indices {
		indices[i] = first + i
	}
	return indices
}

// A Set is the draws of a run. Goroutines may read it at once.
type Set struct {
	Layout
	Tapes        []*Tape
	Warmup, Thin int
	// SetAside counts the first rows of each tape that proved to be warm-up. Readers never see them.
	SetAside int
	// Notes tell what warm-up had to do, and Distrusted that a sampler warned not to trust the run.
	Notes      []string
	Distrusted bool
}

// StepsSetAside returns the number of steps between the end of warm-up and the draws.
func (s *Set) StepsSetAside() int { return s.SetAside * s.Thin }

// Chains returns the number of chains.
func (s *Set) Chains() int { return len(s.Tapes) }

// Len returns the number of draws that every chain has. Readers ignore any beyond it.
func (s *Set) Len() int {
	return max(slices.MinFunc(s.Tapes, func(a, b *Tape) int { return a.rows - b.rows }).rows-s.SetAside, 0)
}

// Close releases the tapes.
func (s *Set) Close() (err error) {
	for _, t := range s.Tapes {
		err = errors.Join(err, t.Close())
	}
	return err
}

// batchValues is how many values Each holds at once, unless one column has more.
const batchValues = 1 << 21

// ErrStop, returned by a visitor, ends the visit without an error.
var ErrStop = errors.New("stop")

// Each visits columns in turn, with k the place in indices and x the chains end to end.
// x is valid only during the call.
func (s *Set) Each(indices []int, visit func(k int, x []float64) error) error {
	length := s.Len() * s.Chains()
	size := max(1, min(len(indices), batchValues/max(length, 1)))
	values := make([]float64, size*length)
	for first := 0; first < len(indices); first += size {
		batch := indices[first:min(first+size, len(indices))]
		if err := s.gather(values, batch); err != nil {
			return err
		}
		for k := range batch {
			if err := visit(first+k, values[k*length:(k+1)*length]); errors.Is(err, ErrStop) {
				return nil
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

// Read returns whole columns, each with its chains end to end.
func (s *Set) Read(indices []int) ([][]float64, error) {
	length := s.Len() * s.Chains()
	values, columns := make([]float64, len(indices)*length), make([][]float64, len(indices))
	for k := range columns {
		columns[k] = values[k*length : (k+1)*length : (k+1)*length]
	}
	return columns, s.gather(values, indices)
}

// gather transposes: it fills into with the chosen columns, one after another.
func (s *Set) gather(into []float64, indices []int) error {
	if len(indices) == 0 {
		return nil
	}
	n, width := s.Len(), len(s.Columns)
	low, span, rows := 0, width, max(1, fileBuffer/ValueSize/width)
	// From wide rows, read only the part that is wanted.
	if first, last := slices.Min(indices), slices.Max(indices); width-(last-first) > 1024 {
		low, span, rows = first, last-first+1, 1
	}
	block := make([]float64, min(rows, n)*span)
	for c, tape := range s.Tapes {
		for row := 0; row < n; row += rows {
			count := min(rows, n-row)
			if err := tape.ReadAt(block[:count*span], s.SetAside+row, low); err != nil {
				return err
			}
			for k, index := range indices {
				out := into[(k*s.Chains()+c)*n+row:][:count]
				for i := range out {
					out[i] = block[i*span+index-low]
				}
			}
		}
	}
	return nil
}

// Rows visits the draws of one chain in order. row is valid only during the call.
func (s *Set) Rows(chain int, visit func(i int, row []float64) error) error {
	n, width := s.Len(), len(s.Columns)
	rows := max(1, fileBuffer/ValueSize/width)
	block := make([]float64, rows*width)
	for first := 0; first < n; first += rows {
		count := min(rows, n-first)
		if err := s.Tapes[chain].ReadAt(block[:count*width], s.SetAside+first, 0); err != nil {
			return err
		}
		for i := range count {
			if err := visit(first+i, block[i*width:(i+1)*width]); err != nil {
				return err
			}
		}
	}
	return nil
}
