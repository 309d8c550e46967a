package lang

import (
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// role is what one model says of a name.
type role struct {
	at           diag.Pos      // where it is first defined
	input        ast.InputKind // "" unless it is an input
	inData       bool          // defined in the data block
	random       bool          // has "~" in the model block
	computed     bool          // has "<-" in the model block
	computedData bool          // the same elements have both
	inReport     bool
	uses         []string // the names that its definitions read
}

type roles map[string]role

func rolesIn(m *ast.Model) roles {
	rs := roles{}
	for _, d := range m.Input.Decls {
		rs[d.Name] = role{at: d.At, input: d.Kind, uses: ast.Uses(d.Default)}
	}
	rs.add(m.Data, func(r *role, _ ast.Stmt, _ string) { r.inData = true })
	isRandom := map[string]bool{}
	rs.add(m.Relations, func(r *role, s ast.Stmt, elements string) {
		_, random := s.(*ast.Stochastic)
		if earlier, seen := isRandom[elements]; seen && earlier != random {
			r.computedData = true
		}
		isRandom[elements] = random
		r.random, r.computed = r.random || random, r.computed || !random
	})
	rs.add(m.Report.Relations, func(r *role, _ ast.Stmt, _ string) { r.inReport = true })
	return rs
}

// add records the relations inside loops. It hands mark the elements that each defines, as text.
func (rs roles) add(stmts []ast.Stmt, mark func(r *role, s ast.Stmt, elements string)) {
	for _, relation := range ast.Relations(stmts) {
		r := rs[relation.Name]
		if !r.at.IsValid() {
			r.at = relation.At
		}
		r.uses = append(r.uses, ast.Uses(relation.Stmt)...)
		elements := ast.String(relation.Expr())
		for _, loop := range relation.Loops {
			r.uses = append(r.uses, ast.Uses(loop.Over)...)
			elements += " " + ast.String(loop.Over)
		}
		mark(&r, relation.Stmt, elements)
		rs[relation.Name] = r
	}
}

// reach adds name, and all that its definitions lead to, to reached.
func (rs roles) reach(name string, reached map[string]bool) {
	if reached[name] {
		return
	}
	reached[name] = true
	for _, used := range rs[name].uses {
		rs.reach(used, reached)
	}
}

// warnOfNearMisses finds new names that were probably meant to replace old ones. A new name is
// taken as meant if the old model needs it, through a replacement or directly, or if it is
// computed from the name that it resembles.
func (e *extension) warnOfNearMisses(faults *diag.List) {
	needed := map[string]bool{}
	var standing []string
	for name, was := range e.before {
		_, replaced := e.after[name]
		if replaced {
			e.after.reach(name, needed)
		} else if !e.dropped[name] && !was.inReport {
			standing = append(standing, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(e.after)) {
		now := e.after[name]
		if needed[name] || now.inReport {
			continue
		}
		length := utf8.RuneCountInString(name)
		old := diag.Nearest(name, standing, min(max(length/3, 1), length-1, 3))
		if old == "" || slices.Contains(now.uses, old) {
			continue
		}
		faults.Warningf(now.at, "%s replaces nothing, so the extended model's %s stays as it was", name, old).
			WithRelated(e.before[old].at, "%s is defined here", old).
			WithCure("To replace %s, spell it the same. If %s is meant to be new, a more distinct name ends this warning.", old, name)
	}
}
