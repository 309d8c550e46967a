package data

// A Column says what a column of a matrix, or a vector, was made from.
type Column struct {
	Heading string // in the file
	Term    int    // the place of that heading among those that make the matrix, from 1
	// Level is the label that a 1 stands for, if the column is one of a factor's, and Base the label that has no column.
	Level, Base string
}

// Columns describes each column of a matrix. A vector is one column.
func (a *Array) Columns() []Column {
	if len(a.Dims) != 2 {
		return []Column{{Heading: a.label(), Term: 1}}
	}
	parts := a.parts
	if parts == nil {
		parts = []*Array{a}
	}
	var columns []Column
	term := 0
	for _, part := range parts {
		made, _ := part.matrixColumns() // a faulty part makes the matrix unusable
		if part.Levels != nil {
			term++
		}
		for _, c := range made {
			if c.level > 0 {
				columns = append(columns, Column{Heading: part.label(), Term: term, Level: part.Levels[c.level-1], Base: part.Levels[0]})
				continue
			}
			term++
			columns = append(columns, Column{Heading: c.label, Term: term})
		}
	}
	return columns
}
