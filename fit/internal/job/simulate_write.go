package job

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/report"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/lang/data"
)

// IsTable reports whether the arrays of a data set are columns of one length.
func (s *Simulation) IsTable() bool {
	return !slices.ContainsFunc(s.design, func(a *data.Array) bool { return len(a.Dims) != 1 || a.Dims[0] != s.design[0].Dims[0] })
}

// WriteCSV writes data that are one table, with the column .set if there are several.
func (s *Simulation) WriteCSV(w *bufio.Writer) error {
	line := func(set string, cell func(*data.Array) string) error {
		if s.drawn.Len() > 1 {
			fmt.Fprint(w, set+",")
		}
		_, err := fmt.Fprintln(w, strings.Join(lists.Map(s.design, cell), ","))
		return err
	}
	if err := line(".set", func(a *data.Array) string { return table.CSVText(a.Name) }); err != nil {
		return err
	}
	return s.each(func(set int, _ []float64) (err error) {
		for i := 0; i < s.design[0].Dims[0] && err == nil; i++ {
			err = line(fmt.Sprint(set+1), func(a *data.Array) string {
				if v := a.Values[i]; a.Levels != nil && !math.IsNaN(v) {
					return table.CSVText(a.Levels[int(v)-1])
				}
				return table.CSVNumber(a.Values[i])
			})
		}
		return err
	})
}

// WriteJSON writes an object, or an array of one for each set.
func (s *Simulation) WriteJSON(w *bufio.Writer) error {
	opening, closing := "", "\n"
	if s.drawn.Len() > 1 {
		opening, closing = "[", "]\n"
	}
	err := s.each(func(int, []float64) error {
		fmt.Fprint(w, opening)
		before := "{"
		for _, a := range s.design {
			name, _ := json.Marshal(a.Name)
			fmt.Fprintf(w, "%s\n  %s: ", before, name)
			dims := a.Dims
			if len(dims) == 1 && dims[0] == 1 {
				dims = nil
			}
			writeNested(w, a.Values, dims, 0, 1)
			before = ","
		}
		opening = ",\n"
		_, err := w.WriteString("\n}")
		return err
	})
	fmt.Fprint(w, closing)
	return err
}

// writeNested writes a column-major array with its first index outermost.
func writeNested(w *bufio.Writer, values []float64, dims []int, offset, stride int) {
	if len(dims) == 0 {
		text, _ := report.Number(values[offset]).MarshalJSON()
		fmt.Fprintf(w, "%s", text)
		return
	}
	fmt.Fprint(w, "[")
	for i := range dims[0] {
		if i > 0 {
			fmt.Fprint(w, ", ")
		}
		writeNested(w, values, dims[1:], offset+i*stride, stride*dims[0])
	}
	fmt.Fprint(w, "]")
}

// WriteTruth writes a CSV row of parameters for each set.
func (s *Simulation) WriteTruth(w *bufio.Writer) error {
	fmt.Fprint(w, ".set")
	for _, column := range s.Parameters {
		fmt.Fprint(w, ","+table.CSVText(column.Name))
	}
	fmt.Fprintln(w)
	return s.each(func(set int, parameters []float64) error {
		fmt.Fprint(w, set+1)
		for _, v := range parameters {
			fmt.Fprint(w, ","+table.CSVNumber(v))
		}
		return w.WriteByte('\n')
	})
}
