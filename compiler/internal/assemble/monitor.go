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

// resolveMonitors finds the defined cells that the report block monitors, once each.
func (p *Program) resolveMonitors() {
	scope := p.language.Open(unroll.Config{
		Kind: unroll.ReportBlock, Data: p, Model: p.model,
		Expressions: func(name string) (graph.Tensor, bool) {
			if v := p.model.Variable(name); v != nil {
				return v.Tensor, true
			}
			return graph.Tensor{}, false
		},
	})
	seen := map[*graph.Variable][]bool{}
	for _, monitor := range p.tree.Report.Monitors {
		target, v := monitor.Target, p.Variable(monitor.Name)
		if v == nil && target.Name == program.Deviance {
			p.deviance = true
			continue
		}
		if v == nil {
			p.language.Report(diag.Errorf(target.At, "the model has no variable %s to monitor", target.Name).
				WithSuggestion(target.Name, append(p.Names(), program.Deviance)))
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
				seen[v][offset] = true
				p.monitors = append(p.monitors, program.Cell{Variable: v, Offset: int(offset)})
			}
		}
		if !defined {
			p.language.Report(diag.Errorf(target.At,
				"%s has no value, so it cannot be monitored", v.CellName(int(offsets[0]))).
				WithCure("No relation defines it, and the data do not give it."))
		}
	}
}

// isConditional reports whether an if statement decides that a variable is defined.
func (p *Program) isConditional(name string) bool {
	return slices.ContainsFunc(ast.Relations(p.tree.Relations), func(r ast.Relation) bool {
		return r.Name == name && slices.ContainsFunc(r.Loops, ast.Loop.IsBranch)
	})
}
