package lang

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// translator turns grammar rules into the syntax tree, and gathers every fault that it meets.
type translator struct {
	source   *diag.Source
	dialect  Dialect
	layout   layout
	faults   diag.List
	inReport bool
}

func (t *translator) at(token lexer.Token) diag.Pos { return place(t.source, token) }

// wordAt returns the place of the word that starts at pos.
func (t *translator) wordAt(pos lexer.Position) diag.Pos {
	word, _ := splitName(t.source.Text[pos.Offset:])
	return t.at(lexer.Token{Value: word, Pos: pos})
}

func (t *translator) name(token lexer.Token) *ast.Name {
	return &ast.Name{At: t.at(token), Name: token.Value}
}

func (t *translator) names(rules []*nameRule) []*ast.Name {
	return lists.Map(rules, func(r *nameRule) *ast.Name { return t.name(r.Token) })
}

func present(token lexer.Token) bool { return token.Value != "" }

// firsts remembers where each thing that may occur only once first occurred.
type firsts map[string]diag.Pos

func (t *translator) once(seen firsts, what string, at diag.Pos, cure string) {
	if first, repeated := seen[what]; repeated {
		t.faults.Errorf(at, "%s occurs twice", what).WithRelated(first, "the first is here").WithCure("%s", cure)
		return
	}
	seen[what] = at
}

func (t *translator) file(rule *fileRule) *ast.File {
	file := &ast.File{Contents: ast.Model{Source: t.source}}
	seen := firsts{}
	for _, d := range rule.Declarations {
		t.layout[d.Pos.Offset] |= startsLine
		t.declaration(file, d, seen)
	}
	if len(file.Drops) > 0 && file.Extend == nil {
		t.faults.Errorf(file.Drops[0].At, "there is nothing to drop, since this file extends no model").
			WithCure(`Add a line such as extend "base.bm", or remove this one.`)
	}
	return file
}

func (t *translator) declaration(file *ast.File, d *declarationRule, seen firsts) {
	const joinBlocks, keepOne = "Join the two into one.", "Remove or rename one of them."
	m, at := &file.Contents, t.wordAt(d.Pos)
	switch {
	case present(d.Import):
		file.Imports = append(file.Imports, &ast.Reference{At: t.at(d.Import), Path: unquote(d.Import)})
	case present(d.Include):
		file.Includes = append(file.Includes, &ast.Reference{At: t.at(d.Include), Path: unquote(d.Include)})
	case present(d.Extend):
		t.once(seen, "extend", at, "A model extends one other. To share functions and distributions, use import.")
		file.Extend = &ast.Reference{At: t.at(d.Extend), Path: unquote(d.Extend)}
	case d.Drops != nil:
		file.Drops = append(file.Drops, lists.Map(d.Drops, t.drop)...)
	case d.Vars != nil:
		for _, v := range d.Vars {
			t.once(seen, "the declaration of "+v.Name.Value, t.at(v.Name), keepOne)
			m.Vars = append(m.Vars, t.varDecl(v))
		}
	case d.Constants != nil:
		m.Data = append(m.Data, lists.Map(d.Constants, t.constant)...)
	case d.Function != nil:
		t.once(seen, "the function "+d.Function.Name.Value, t.at(d.Function.Name), keepOne)
		m.Functions = append(m.Functions, t.function(d.Function))
	case d.Distribution != nil:
		name := d.Distribution.Definition.Name
		t.once(seen, "the distribution "+name.Value, t.at(name), keepOne)
		m.Distributions = append(m.Distributions, t.distribution(d.Distribution))
	case d.Input != nil:
		t.once(seen, "the input block", at, joinBlocks)
		m.Input = t.input(d.Input)
	case d.Report != nil:
		t.once(seen, "the report block", at, joinBlocks)
		m.Report = t.report(d.Report)
	case d.DataFiles != nil:
		option := d.DataFiles.Word.Value
		t.faults.Notef(at, "files named in a model's header are not opened").
			WithCure("Name each on the command line: --%s %s", option, strings.Join(d.DataFiles.Files, " --"+option+" "))
	case d.Data != nil:
		t.once(seen, "the data block", at, joinBlocks)
		m.Data = append(m.Data, t.statements(d.Data.Statements, true)...)
	case d.Model != nil:
		t.once(seen, "the model block", at, joinBlocks)
		file.HasModel = true
		m.Relations, m.Samplers = t.model(d.Model)
	}
}

func (t *translator) drop(r *labelRule) *ast.Drop {
	if r.Token.Type == stringToken {
		return &ast.Drop{At: t.at(r.Token), Name: t.text(r.Token).String(), IsTitle: true}
	}
	return &ast.Drop{At: t.at(r.Token), Name: r.Token.Value}
}

func (t *translator) varDecl(r *variableRule) *ast.VarDecl {
	v := t.target(r)
	if slices.Contains(v.Indices, nil) {
		t.faults.Errorf(v.At, "the declaration of %s leaves a size empty", v.Name).
			WithCure("Give every size, as in %s[N], or leave %s out of var.", v.Name, v.Name)
	}
	return &ast.VarDecl{At: v.At, Name: v.Name, Dims: v.Indices}
}

func (t *translator) constant(r *constantRule) ast.Stmt {
	return &ast.Deterministic{Target: ast.Target{At: t.at(r.Name), Name: r.Name.Value}, Value: t.expr(r.Value)}
}

func (t *translator) model(block *blockRule) (relations []ast.Stmt, samplers []*ast.Sample) {
	for _, s := range block.Statements {
		if s.Sample == nil {
			relations = append(relations, t.statements([]*statementRule{s}, true)...)
			continue
		}
		t.layout[s.Pos.Offset] |= startsLine
		samplers = append(samplers, &ast.Sample{Names: t.names(s.Sample.Names), Method: t.name(s.Sample.Method)})
	}
	return relations, samplers
}

// statements translates relations, loops and if statements, and refuses anything else. Only where random is set
// may a relation have "~".
func (t *translator) statements(rules []*statementRule, random bool) []ast.Stmt {
	var stmts []ast.Stmt
	for _, s := range rules {
		t.layout[s.Pos.Offset] |= startsLine
		switch at := t.wordAt(s.Pos); {
		case s.For != nil:
			stmts = append(stmts, &ast.For{Loop: t.loop(s.For.Loop), Body: t.statements(s.For.Body.Statements, random)})
		case s.If != nil:
			stmts = append(stmts, t.branches(s.If, random)...)
		case s.Relation != nil && s.Relation.Law == nil:
			stmts = append(stmts, t.deterministic(s.Relation))
		case s.Relation != nil && random:
			stmts = append(stmts, t.stochastic(s.Relation))
		case s.Relation != nil:
			t.faults.Errorf(at, "%s cannot be given a distribution here", s.Relation.Target.Name.Value).
				WithCure("Move this relation to the model block. Functions, distributions and reports only compute, with <-.")
		case s.Return != nil:
			t.faults.Errorf(at, "return can only be the last statement of a function").
				WithCure("Define a name with <- instead. A distribution defines logdensity.")
		case s.Sample != nil:
			t.faults.Errorf(at, "sample is out of place here").WithCure("Put it in the model block, outside any loop.")
		default:
			word, _ := splitName(t.source.Text[s.Pos.Offset:])
			t.faults.Errorf(at, "%s is out of place here", word).WithCure("Put it in the report block, outside any loop.")
		}
	}
	return stmts
}

// branches translates an if statement to a branch for its condition, and one for the opposite if it has an else.
func (t *translator) branches(r *ifRule, random bool) []ast.Stmt {
	cond := t.expr(r.Cond.Value)
	then := &ast.For{Loop: ast.Loop{At: t.at(r.Cond.Word), Over: cond}, Body: t.statements(r.Then.Statements, random)}
	if !present(r.Word) {
		return []ast.Stmt{then}
	}
	t.layout[r.Word.Pos.Offset] |= joinsLine
	otherwise := &ast.For{Loop: ast.Loop{At: t.at(r.Word), Over: &ast.Unary{At: cond.Pos(), Op: ast.Not, X: cond}}}
	if r.ElseIf != nil {
		t.layout[r.ElseIf.Cond.Word.Pos.Offset] |= joinsLine
		otherwise.Body = t.branches(r.ElseIf, random)
	} else {
		otherwise.Body = t.statements(r.Else.Statements, random)
	}
	return []ast.Stmt{then, otherwise}
}

func (t *translator) loop(r *loopRule) ast.Loop {
	return ast.Loop{At: t.at(r.Counter), Counter: r.Counter.Value, Over: t.rangeExpr(r.Over)}
}

func (t *translator) target(r *variableRule) ast.Target {
	return ast.Target{At: t.at(r.Name), Name: r.Name.Value, Indices: t.indices(r.Indices)}
}

func (t *translator) deterministic(r *relationRule) ast.Stmt {
	s := &ast.Deterministic{Target: t.target(r.Target), Value: t.expr(r.Value)}
	if present(r.Link) {
		t.layout[r.Link.Pos.Offset] |= takesArguments
		s.Link = t.name(r.Link)
	}
	if r.Arrow.Value == "<" {
		t.layout[r.Arrow.Pos.Offset] |= splitArrow
	}
	return s
}

func (t *translator) stochastic(r *relationRule) ast.Stmt {
	s := &ast.Stochastic{Target: t.target(r.Target), Dist: t.call(r.Law.Name, r.Law.Args)}
	if present(r.Link) {
		target := ast.String(s.Target.Expr())
		helper := r.Link.Value + "." + target
		t.faults.Errorf(t.at(r.Link), "a function cannot stand on the left of ~").
			WithCure("Name the transformed value: %s ~ %s. Then, for a parameter, add %s(%s) <- %s; for data, add %s <- %s(%s).",
				helper, ast.String(s.Dist), r.Link.Value, target, helper, helper, r.Link.Value, target)
	}
	seen := firsts{}
	for _, b := range r.Law.Bounds {
		t.layout[b.Letter.Pos.Offset] |= takesArguments
		bounds := &ast.Bounds{At: t.at(b.Letter), Letter: b.Letter.Value, Lower: t.expr(b.Lower), Upper: t.expr(b.Upper)}
		what, field := "censoring", &s.Censor
		if bounds.Letter == "T" {
			what, field = "truncation", &s.Truncate
		}
		t.once(seen, what, bounds.At, "Give both bounds in one, as in "+bounds.Letter+"(lower, upper).")
		*field = bounds
	}
	return s
}

func (t *translator) function(r *functionRule) *ast.Function {
	t.layout[r.Name.Pos.Offset] |= takesArguments
	f := &ast.Function{At: t.at(r.Name), Name: r.Name.Value, Params: t.params(r.Params)}
	body := r.Body.Statements
	if last := len(body) - 1; last >= 0 && body[last].Return != nil {
		t.layout[body[last].Pos.Offset] |= startsLine
		f.Result, body = t.expr(body[last].Return), body[:last]
	} else {
		t.faults.Errorf(f.At, "the function %s does not end with return", f.Name).
			WithCure("Make its last line return and the value, as in: return a * x.")
	}
	f.Body = t.statements(body, false)
	return f
}

func (t *translator) distribution(r *distributionRule) *ast.Distribution {
	def := r.Definition
	t.layout[def.Name.Pos.Offset] |= takesArguments
	params := t.params(append([]*variableRule{r.Variate}, def.Params...))
	return &ast.Distribution{
		At: t.at(def.Name), Name: def.Name.Value, Variate: params[0], Params: params[1:],
		Body: t.statements(def.Body.Statements, false),
	}
}

func (t *translator) params(rules []*variableRule) []ast.Param {
	seen := firsts{}
	return lists.Map(rules, func(r *variableRule) ast.Param {
		p := t.target(r)
		t.once(seen, "the parameter "+p.Name, p.At, "Rename one of them.")
		if slices.ContainsFunc(p.Indices, func(e ast.Expr) bool { return e != nil }) {
			t.faults.Errorf(p.At, "the parameter %s cannot be given a size", p.Name).
				WithCure("Write %s[] for a vector or %s[,] for a matrix; length() and dim() give its size.", p.Name, p.Name)
		}
		return ast.Param{At: p.At, Name: p.Name, Rank: len(p.Indices)}
	})
}
