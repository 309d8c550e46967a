package assemble

import (
	"slices"

	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/ast"
)

// Doubts returns the program with a report of its doubts alone, which needs the draws of fewer variables.
func (p *Program) Doubts() program.Program {
	var items []ast.ReportItem
	var read []string
	for _, item := range p.tree.Report.Items {
		if sentence, ok := item.(*ast.Sentence); ok && sentence.Tone == ast.Doubt {
			items = append(items, item)
			read = append(read, ast.Uses(item)...)
		}
	}
	needed := reach(lineageOf(&ast.Model{Report: p.tree.Report}).parents, read)
	tree := *p.tree
	tree.Report.Items = slices.Clip(items)
	tree.Report.Relations = ast.Keep(tree.Report.Relations, func(_ ast.Stmt, name string) bool { return needed[name] })
	doubting := *p
	doubting.tree = &tree
	return &doubting
}
