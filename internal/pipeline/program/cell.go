package program

import (
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/draws"
)

// Deviance is the name under which any model's deviance can be monitored.
const Deviance = "deviance"

// A Cell is one element of a variable. Among monitors, the zero Cell is the deviance.
type Cell struct {
	Variable *graph.Variable
	Offset   int
}

// Name returns a name such as Y[26,2].
func (c Cell) Name() string { return c.Variable.CellName(c.Offset) }

// Ref returns the cell's expression.
func (c Cell) Ref() graph.Ref { return c.Variable.Cells[c.Offset] }

// Column gives the name and the label of the cell.
func (c Cell) Column() draws.Column {
	v := c.Variable
	if v == nil {
		return draws.Column{Name: Deviance}
	}
	column := draws.Column{Name: v.CellName(c.Offset)}
	if len(v.Labels) == 0 {
		return column
	}
	var parts []string
	for k, index := range v.Index(c.Offset) {
		if labels := labelsOf(v, k); index <= len(labels) && labels[index-1] != "" {
			parts = append(parts, labels[index-1])
		} else {
			parts = append(parts, strconv.Itoa(index))
		}
	}
	if label := v.Name + "[" + strings.Join(parts, ",") + "]"; label != column.Name && parts != nil {
		column.Label = label
	}
	return column
}

func labelsOf(v *graph.Variable, dimension int) []string {
	if dimension < len(v.Labels) {
		return v.Labels[dimension]
	}
	return nil
}
