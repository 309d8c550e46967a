package draws

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// The exports name columns by index and never by label, so that no text from a data file reaches them.

// WriteCSV writes the chosen columns as the R package posterior lays out a draws_df.
func (s *Set) WriteCSV(to io.Writer, indices []int) error {
	w := bufio.NewWriterSize(to, fileBuffer)
	fmt.Fprint(w, ".chain,.iteration,.draw")
	for _, index := range indices {
		name := s.Columns[index].Name
		if strings.Contains(name, ",") {
			name = `"` + name + `"`
		}
		fmt.Fprint(w, ","+name)
	}
	fmt.Fprintln(w)
	for chain := range s.Tapes {
		err := s.writeRows(w, chain, indices, func(line []byte, i int) []byte {
			return fmt.Appendf(line, "%d,%d,%d", chain+1, i+1, chain*s.Len()+i+1)
		})
		if err != nil {
			return err
		}
	}
	return w.Flush()
}

// writeRows writes a line for each draw: the cells that lead appends, then the chosen values.
func (s *Set) writeRows(w io.Writer, chain int, indices []int, lead func(line []byte, i int) []byte) error {
	var line []byte
	return s.Rows(chain, func(i int, row []float64) error {
		line = lead(line[:0], i)
		for _, index := range indices {
			value := math.NaN()
			if index != unrecorded {
				value = row[index]
			}
			line = appendValue(append(line, ','), value)
		}
		line = append(line, '\n')
		_, err := w.Write(line)
		return err
	})
}

// appendValue writes the fewest digits that read back exactly, and whole numbers in full.
func appendValue(line []byte, v float64) []byte {
	switch {
	case math.IsInf(v, 1):
		return append(line, "Inf"...)
	case v == math.Trunc(v) && math.Abs(v) < 1e15:
		return strconv.AppendInt(line, int64(v), 10)
	}
	return strconv.AppendFloat(line, v, 'g', -1, 64)
}

// WriteCodaIndex writes the file that gives the lines of each column in the chain files.
func (s *Set) WriteCodaIndex(to io.Writer, indices []int) error {
	w, n := bufio.NewWriter(to), s.Len()
	for k, index := range indices {
		fmt.Fprintf(w, "%s %d %d\n", s.Columns[index].Name, k*n+1, (k+1)*n)
	}
	return w.Flush()
}

// WriteCodaChain writes one chain as lines of an iteration and a value, a column after a column.
func (s *Set) WriteCodaChain(to io.Writer, chain int, indices []int) error {
	w, n := bufio.NewWriterSize(to, fileBuffer), s.Len()
	one := *s
	one.Tapes = s.Tapes[chain : chain+1]
	var line []byte
	err := one.Each(indices, func(_ int, x []float64) (err error) {
		for i, v := range x[:n] {
			line = strconv.AppendInt(line[:0], int64(s.Warmup+s.StepsSetAside()+(i+1)*s.Thin), 10)
			line = append(appendValue(append(line, ' '), v), '\n')
			_, err = w.Write(line)
		}
		return err
	})
	if err != nil {
		return err
	}
	return w.Flush()
}
