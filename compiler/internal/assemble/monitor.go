package assemble

import (
	"slices"

	"github.com/bmodel/bmodel/compiler/internal/unroll"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Monitors returns the cells that the report block monitors, and whether it monitors the deviance too.
func (p *Program) Monitors() (cells []program.Cell, deviance bool) { return p.monitors, p.deviance }

func (p *Program) resolveMonitors(language *unroll.Language) {
	var targets []ast.Target
	for _, monitor := range p.tree.Report.Monitors {
		if monitor.Name == "deviance" && p.Variable(monitor.Name) == nil {
			p.deviance = true
		} else {
			targets = append(targets, monitor.Target)
		}
	}
	p.monitors = p.cellsOf(language, targets)
}

// cellsOf returns the defined cells that targets name, once each.
func (p *Program) cellsOf(language *unroll.Language, targets []ast.Target) []program.Cell {
	scope := language.Open(unroll.Config{
		Kind: unroll.ReportBlock, Data: source{p}, Model: p.model,
		Expressions: func(name string) (graph.Tensor, bool) {
			if v := p.model.Variable(name); v != nil {
				return v.Tensor, true
			}
			return graph.Tensor{}, false
		},
	})
	var cells []program.Cell
	seen := map[*graph.Variable][]bool{}
	for _, target := range targets {
		v := p.Variable(target.Name)
		if v == nil {
			language.Report(diag.Errorf(target.At, "the model has no variable %s to monitor", target.Name).
				WithSuggestion(target.Name, append(p.names(), "deviance")))
			continue
		}
		if seen[v] == nil {
			seen[v] = make([]bool, len(v.Cells))
		}
		offsets, _ := scope.Offsets(target, v)
		defined := len(offsets) == 0 || p.isConditional(target.Name)
		for _, offset := range offsets {
			if v.Cells[offset] == graph.Missing {
				continue
			}
			defined = true
			if !seen[v][offset] {
				cells, seen[v][offset] = append(cells, program.Cell{Variable: v, Offset: int(offset)}), true
			}
		}
		if !defined {
			language.Report(diag.Errorf(target.At, "%s has no value, so it cannot be monitored", v.CellName(int(offsets[0]))).
				WithCure("No relation defines it, and the data do not give it."))
		}
	}
	return cells
}

// isConditional reports whether an if statement decides that a variable is defined.
func (p *Program) isConditional(name string) bool {
	return slices.ContainsFunc(ast.Relations(p.tree.Relations), func(r ast.Relation) bool {
		return r.Name == name && slices.ContainsFunc(r.Loops, ast.Loop.IsBranch)
	})
}
