package report

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/table"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// TextOptions adjusts the terminal form of an answer.
type TextOptions struct {
	Width  int  // at which sentences wrap and tables continue below; 0 means 100
	Detail bool // include the tables marked as detail
}

// WriteText writes the title, sentences, tables and advice, in order. Figures and tables with
// no rows are left out.
func (a *Answer) WriteText(w io.Writer, opts TextOptions) error {
	width := cmp.Or(opts.Width, 100)
	var lines []string
	if a.Title != "" {
		lines = wrap(a.Title, "", width)
	}
	afterSentence := false
	for _, item := range a.Items {
		var more []string
		switch {
		case item.Sentence != "":
			more = wrap(item.Sentence, "", width)
		case item.Advice != "":
			more = wrap("Advice: "+item.Advice, "  ", width)
		case item.Table != nil && len(item.Table.Rows) > 0 && (opts.Detail || !item.Table.Detail):
			more = item.Table.Lines(width)
		default:
			continue
		}
		// Sentences that follow one another make one paragraph.
		if lines != nil && (!afterSentence || item.Table != nil) {
			lines = append(lines, "")
		}
		lines = append(lines, more...)
		afterSentence = item.Table == nil
	}
	_, err := io.WriteString(w, strings.Join(append(lines, ""), "\n"))
	return err
}

func wrap(text, indent string, width int) []string {
	var lines []string
	line := ""
	for word := range strings.FieldsSeq(diag.Harmless(text)) {
		switch {
		case line == "":
			line = word
		case diag.DisplayWidth(line)+1+diag.DisplayWidth(word) > width:
			lines, line = append(lines, line), indent+word
		default:
			line += " " + word
		}
	}
	return append(lines, line)
}

// Lines lays the table out under its title. Columns that do not fit in width continue below,
// beside the first column again.
func (t *Table) Lines(width int) []string {
	lines := wrap(t.Title, "", width)
	blocks := lists.Map(t.Shown(), ShownColumn.block)
	if len(blocks) == 0 {
		return lines
	}
	first := beside(make([]string, len(blocks[0])), blocks[0])
	panel := slices.Clone(first)
	for _, block := range blocks[1:] {
		used := diag.DisplayWidth(panel[0])
		if used+len(table.Gutter)+diag.DisplayWidth(block[0]) > width && used > diag.DisplayWidth(first[0]) {
			lines = append(append(lines, panel...), "")
			panel = slices.Clone(first)
		}
		panel = beside(panel, block)
	}
	lines = append(lines, panel...)
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ")
	}
	return lines
}

func beside(left, right []string) []string {
	for i := range left {
		left[i] += table.Gutter + right[i]
	}
	return left
}

// block returns the heading and the cells, all of one width.
func (c ShownColumn) block() []string {
	values, lowers, uppers := []string{diag.Harmless(c.Heading)}, []string{}, []string{}
	for _, cell := range c.Cells {
		values = append(values, diag.Harmless(cell.Value))
		lowers, uppers = append(lowers, cell.Lower), append(uppers, cell.Upper)
	}
	values = padded(values, c.IsText)
	if !c.HasInterval {
		return values
	}
	lowers, uppers = padded(lowers, false), padded(uppers, false)
	intervals := []string{"95% interval"}
	for i, cell := range c.Cells {
		if cell.Lower == "" {
			intervals = append(intervals, "")
		} else {
			intervals = append(intervals, lowers[i]+" to "+uppers[i])
		}
	}
	return beside(values, padded(intervals, false))
}

// padded fills one or more texts out to the width of the widest, in place.
func padded(texts []string, alignLeft bool) []string {
	width := slices.Max(lists.Map(texts, diag.DisplayWidth))
	for i, text := range texts {
		texts[i] = table.Pad(text, width, alignLeft)
	}
	return texts
}

// Lines wraps the doubt, and gives its command a line of its own, to be copied whole.
func (d Doubt) Lines(width int) []string {
	lines := wrap("Doubt: "+d.Text, "  ", cmp.Or(width, 100))
	if d.Command != "" {
		lines = append(lines, "  Try: "+diag.Harmless(d.Command))
	}
	return lines
}
