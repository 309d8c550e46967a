package report

import (
	"cmp"
	"io"
	"slices"
	"strings"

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
	var paragraphs [][]string
	if a.Title != "" {
		paragraphs = append(paragraphs, wrap(a.Title, "", width))
	}
	afterSentence := false
	for _, item := range a.Items {
		var lines []string
		switch {
		case item.Sentence != "":
			lines = wrap(item.Sentence, "", width)
		case item.Advice != "":
			lines = wrap("Advice: "+item.Advice, "  ", width)
		case item.Table != nil && len(item.Table.Rows) > 0 && (opts.Detail || !item.Table.Detail):
			lines = item.Table.Lines(width)
		default:
			continue
		}
		if last := len(paragraphs) - 1; afterSentence && item.Table == nil {
			paragraphs[last] = append(paragraphs[last], lines...)
		} else {
			paragraphs = append(paragraphs, lines)
		}
		afterSentence = item.Table == nil
	}
	var b strings.Builder
	for i, lines := range paragraphs {
		if i > 0 {
			b.WriteByte('\n')
		}
		b.WriteString(strings.Join(lines, "\n") + "\n")
	}
	_, err := io.WriteString(w, b.String())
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
	var blocks [][]string
	for _, column := range t.Shown() {
		blocks = append(blocks, column.block())
	}
	if len(blocks) == 0 {
		return lines
	}
	var panel []string
	for _, block := range blocks {
		switch {
		case panel == nil:
			panel = make([]string, len(block))
		case len(table.Gutter)+widest(panel[:1])+widest(block[:1]) > width && widest(panel[:1]) > len(table.Gutter)+widest(blocks[0][:1]):
			lines = append(append(lines, panel...), "")
			panel = beside(make([]string, len(block)), blocks[0])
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

func padded(texts []string, alignLeft bool) []string {
	width := widest(texts)
	texts = slices.Clone(texts)
	for i, text := range texts {
		texts[i] = table.Pad(text, width, alignLeft)
	}
	return texts
}

func widest(texts []string) int {
	width := 0
	for _, text := range texts {
		width = max(width, diag.DisplayWidth(text))
	}
	return width
}

// Lines wraps the doubt, and gives its command a line of its own, to be copied whole.
func (d Doubt) Lines(width int) []string {
	lines := wrap("Doubt: "+d.Text, "  ", cmp.Or(width, 100))
	if d.Command != "" {
		lines = append(lines, "  Try: "+diag.Harmless(d.Command))
	}
	return lines
}
