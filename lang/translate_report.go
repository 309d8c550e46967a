package lang

import (
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// maxDecimals is as many as a float64 can fill.
const maxDecimals = 15

func (t *translator) report(block *blockRule) ast.Report {
	t.inReport = true
	defer func() { t.inReport = false }()
	var report ast.Report
	for _, s := range block.Statements {
		t.layout[s.Pos.Offset] |= startsLine
		switch {
		case s.Monitors != nil:
			for _, m := range s.Monitors {
				report.Monitors = append(report.Monitors, &ast.Monitor{Target: t.target(m)})
			}
		case s.Display != nil && s.Display.Kind == "table":
			report.Items = append(report.Items, t.table(s.Display))
		case s.Display != nil:
			report.Items = append(report.Items, t.figure(s.Display))
		case s.Sentence != nil:
			report.Items = append(report.Items, t.sentence(s.Sentence))
		default:
			report.Relations = append(report.Relations, t.statements([]*statementRule{s}, false)...)
		}
	}
	return report
}

func (t *translator) sentence(r *sentenceRule) *ast.Sentence {
	loops := lists.Map(r.Loops, func(l *sentenceLoopRule) ast.Loop { return t.loop(l.Loop) })
	sentence := &ast.Sentence{Tone: ast.Tone(r.Word)}
	sentence.Header = ast.Header{At: t.at(r.Text), Title: t.text(r.Text), Loops: loops}
	if r.Cond != nil {
		sentence.Filter = t.expr(r.Cond.Cond.Value)
	}
	if present(r.Try) {
		sentence.Try = &ast.Alternative{Model: unquote(r.Try), With: lists.Map(r.With, t.binding)}
		if sentence.Tone != ast.Doubt {
			t.faults.Errorf(t.at(r.Try), "only a doubt can name a model to try").WithCure("Write doubt in place of %s.", r.Word)
		}
	}
	return sentence
}

func (t *translator) header(r *displayRule) ast.Header {
	return ast.Header{
		At: t.at(r.Title), Title: t.text(r.Title), Loops: lists.Map(r.Loops, t.loop), Filter: t.expr(r.Filter),
	}
}

func (t *translator) table(r *displayRule) *ast.Table {
	table := &ast.Table{Header: t.header(r), Detail: r.Rank != "", Summary: r.Rank == "summary"}
	if len(r.Entries) == 0 {
		t.faults.Errorf(table.At, "this table has no columns").WithCure(`Add a line for each, as in "Mean" = post.mean(x).`)
	}
	for _, e := range r.Entries {
		t.layout[e.Pos.Offset] |= startsLine
		if present(e.Kind) || e.Value == nil || e.Loops != nil || e.Filter != nil || e.Log {
			t.faults.Errorf(t.wordAt(e.Pos), "this is not a column of a table").
				WithCure(`Write a heading, = and a value, as in "Mean" = post.mean(x). Any for and if go after the table's title.`)
			continue
		}
		m := t.modifiers(e.Modifiers, "a table", "given", "as")
		column := &ast.Column{Heading: t.text(e.Label), Given: m.given, Format: m.format}
		if literal, isText := soleString(e.Value); isText {
			column.Value = t.text(literal)
		} else {
			column.Value = t.expr(e.Value)
		}
		table.Columns = append(table.Columns, column)
	}
	return table
}

func (t *translator) figure(r *displayRule) *ast.Figure {
	figure := &ast.Figure{Header: t.header(r), Detail: r.Rank != ""}
	if r.Rank == "summary" {
		t.faults.Errorf(figure.At, "only a table can be a summary").WithCure("Remove the word: the first figure already stands for its group.")
	}
	seen := firsts{}
	for _, e := range r.Entries {
		t.layout[e.Pos.Offset] |= startsLine
		switch e.Kind.Value {
		case "x":
			figure.X = lastChoice(figure.X, t.axis(e, seen))
		case "y":
			figure.Y = lastChoice(figure.Y, t.axis(e, seen))
		default:
			figure.Marks = append(figure.Marks, t.mark(e))
		}
	}
	if len(figure.Marks) == 0 {
		t.faults.Errorf(figure.At, "this figure has nothing to draw").WithCure(`Add a mark, as in band "Fitted" = mu[i].`)
	}
	return figure
}

func (t *translator) axis(e *entryRule, seen firsts) *ast.Axis {
	at := t.at(e.Kind)
	if what := "the " + e.Kind.Value + " axis"; e.Filter == nil || seen[what].IsValid() {
		t.once(seen, what, at, "Remove one of them.")
	}
	if e.Loops != nil || e.Filter != nil && (e.Value != nil || e.Kind.Value == "x") {
		t.faults.Errorf(at, "an axis cannot have for, and only a y axis with no value can have if").WithCure("Put them after the figure's title, or on a mark.")
	}
	m := t.modifiers(e.Modifiers, "an axis", "log")
	return &ast.Axis{Label: t.text(e.Label), Value: t.expr(e.Value), Log: e.Log || m.log, Cond: t.expr(e.Filter)}
}

// lastChoice puts an axis at the end of those that have conditions.
func lastChoice(first, axis *ast.Axis) *ast.Axis {
	if first == nil {
		return axis
	}
	first.Else = lastChoice(first.Else, axis)
	return first
}

func (t *translator) mark(e *entryRule) *ast.Mark {
	kinds := []string{"band", "line", "points", "bars", "steps", "stepband", "heat", "rules", "labels", "counts", "forest"}
	at, kind := t.wordAt(e.Pos), e.Kind.Value
	switch {
	case !slices.Contains(kinds, kind):
		t.faults.Errorf(at, "this is not an axis or a mark").
			WithCure("Start the line with x, y, or one of the marks %s.", strings.Join(kinds, ", ")).WithSuggestion(kind, kinds)
	case e.Value == nil:
		t.faults.Errorf(at, "this mark has no value").WithCure("Add one, as in %s %s = mu[i].", kind, e.Label.Value)
	case e.Log:
		t.faults.Errorf(at, "log has no meaning in a mark").WithCure(`Put it on the axis, as in y "Rate" log.`)
	}
	m := t.modifiers(e.Modifiers, "a mark", "given", "at", "as")
	return &ast.Mark{
		At: at, Kind: kind, Label: t.text(e.Label), Loops: lists.Map(e.Loops, t.loop), Filter: t.expr(e.Filter),
		Value: t.expr(e.Value), Given: m.given, X: m.at, Format: m.format,
	}
}

// modifiers are the words that may follow a value, in any order.
type modifiers struct {
	given, at ast.Expr
	format    ast.Format
	log       bool
}

func (t *translator) modifiers(rules []*modifierRule, where string, allowed ...string) modifiers {
	var m modifiers
	seen := firsts{}
	for _, r := range rules {
		at := t.wordAt(r.Pos)
		word, _ := splitName(t.source.Text[r.Pos.Offset:])
		switch {
		case !slices.Contains(allowed, word):
			t.faults.Errorf(at, "%s has no meaning in %s", word, where).WithCure("Only %s can follow the value here.", strings.Join(allowed, " or "))
		case r.Given != nil:
			t.once(seen, word, at, "Join the conditions with &&.")
			m.given = t.expr(r.Given)
		case r.At != nil:
			t.once(seen, word, at, "Remove one of them.")
			m.at = t.expr(r.At)
		case r.Log:
			m.log = true
		default:
			t.format(&m.format, r.Format)
		}
	}
	return m
}

func (t *translator) format(format *ast.Format, token lexer.Token) {
	decimals, err := strconv.Atoi(token.Value)
	switch {
	case token.Value == "percent":
		format.Percent = true
	case token.Value == "median":
		format.Median = true
	case err == nil && decimals <= maxDecimals:
		format.Fixed, format.Decimals = true, decimals
	default:
		t.faults.Errorf(t.at(token), "%s is not a way to show a number", token.Value).
			WithCure("Write as percent, as median, or as and a number of decimals from 0 to %d.", maxDecimals)
	}
}
