package lang

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// sameMeaning compares trees whatever their layout was.
var sameMeaning = cmp.Options{
	cmpopts.IgnoreTypes(diag.Pos{}, &diag.Source{}, diag.List{}),
	cmpopts.IgnoreFields(ast.Example{}, "Open"),
}

func mustParse(t *testing.T, text string, dialect Dialect) *Model {
	t.Helper()
	model, err := Parse("test.bm", text, Options{Dialect: dialect})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func readTour(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/tour.bm")
	if err != nil {
		t.Fatal(err)
	}
	return sourceOf("", string(text)).Text
}

// listed prints statements on one line.
func listed(stmts []ast.Stmt) string {
	return strings.Join(lists.Map(stmts, func(s ast.Stmt) string {
		if loop, isLoop := s.(*ast.For); isLoop {
			return ast.String(s) + " { " + listed(loop.Body) + " }"
		}
		return ast.String(s)
	}), "; ")
}

// grouped shows the shape of an expression with every parenthesis.
func grouped(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Binary:
		return fmt.Sprintf("(%s %s %s)", grouped(e.X), e.Op, grouped(e.Y))
	case *ast.Unary:
		return fmt.Sprintf("(%s%s)", e.Op, grouped(e.X))
	case *ast.Range:
		return fmt.Sprintf("(%s:%s)", grouped(e.From), grouped(e.To))
	}
	return ast.String(e)
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]string{
		"a - b - c":          "((a - b) - c)",
		"a / b * c":          "((a / b) * c)",
		"a + b * c":          "(a + (b * c))",
		"-a^2":               "(-(a ^ 2))",
		"a^b^c":              "(a ^ (b ^ c))",
		"10^-3 * a":          "((10 ^ (-3)) * a)",
		"a^-b^c":             "(a ^ (-(b ^ c)))",
		"a ** 2":             "(a ^ 2)",
		"-a * b":             "((-a) * b)",
		"a - -b":             "(a - (-b))",
		"+a * +b":            "(a * b)",
		"a * B %*% c":        "(a * (B %*% c))",
		"a %% b %/% c":       "((a %% b) %/% c)",
		"-a %% b":            "((-a) %% b)",
		"-a:b":               "((-a):b)",
		"1:n + 2":            "((1:n) + 2)",
		"1:n^2":              "(1:(n ^ 2))",
		"a < -1":             "(a < (-1))",
		"!a == b":            "(!(a == b))",
		"!a && b || c":       "(((!a) && b) || c)",
		"a | b & c":          "(a || (b && c))",
		"a + 1 >= b && c":    "(((a + 1) >= b) && c)",
		"(a < b) == (c < d)": "((a < b) == (c < d))",
	} {
		value := mustParse(t, "model { x <- "+text+" }", "").Relations[0].(*ast.Deterministic).Value
		if got := grouped(value); got != want {
			t.Errorf("%s is read as %s, want %s", text, got, want)
		}
	}
}

func TestRangesByDialect(t *testing.T) {
	for _, c := range []struct{ text, bugs, jags string }{
		{"1:n+2", "(1:(n + 2))", "((1:n) + 2)"},
		{"i+1:n", "((i + 1):n)", "(i + (1:n))"},
		{"2*i-1:2*i", "(((2 * i) - 1):(2 * i))", "((2 * i) - ((1:2) * i))"},
		{"1:(n+2)", "(1:(n + 2))", "(1:(n + 2))"},
		{"(1:n)+2", "((1:n) + 2)", "((1:n) + 2)"},
		{"-1:2^n", "((-1):(2 ^ n))", "((-1):(2 ^ n))"},
		{"1:n + 1:n", "((1:n) + (1:n))", "((1:n) + (1:n))"},
		{"which[k]", "which[k]", "which[k]"},
	} {
		for dialect, want := range map[Dialect]string{"": c.bugs, BUGS: c.bugs, JAGS: c.jags} {
			model := mustParse(t, fmt.Sprintf("model { for (j in %s) { x[%[1]s] <- 1 } }", c.text), dialect)
			loop := model.Relations[0].(*ast.For)
			if over, index := grouped(loop.Over), grouped(ast.Targets(loop.Body)[0].Indices[0]); over != want || index != want {
				t.Errorf("dialect %q reads %s as %s and %s, want %s", dialect, c.text, over, index, want)
			}
			if warned := len(model.Warnings) == 2; warned != (dialect == "" && c.bugs != c.jags) {
				t.Errorf("dialect %q, %s: warnings are %v", dialect, c.text, model.Warnings)
			}
		}
	}
	if _, err := Parse("", "model {}", Options{Dialect: "stan"}); err == nil {
		t.Error("an unknown dialect was accepted")
	}
}

func TestTrapsInRealFiles(t *testing.T) {
	for text, want := range map[string]string{
		"model; { a < - 4. b = .01 c <- 1.E-3; ; }":                  "a <- 4; b <- 0.01; c <- 0.001",
		"model seeds; const N = 2; var x[N], y; { y <- 1 }":          "y <- 1",
		"var x[2] MODEL { x[] ~ dmnorm(m[], P[,]) }":                 "x[] ~ dmnorm(m[], P[, ])",
		"model { a <- b\n + c /* d */\n - e # f\n}":                  "a <- b + c - e",
		"model { y ~ dnorm(0, 1)\n T[1] <- 2 I ~ dbern(C) C <- c }":  "y ~ dnorm(0, 1); T[1] <- 2; I ~ dbern(C); C <- c",
		"model { y ~ dnorm(0, 1)\nT(0,)C(,T) z ~ dexp(1) %_% I(,) }": "y ~ dnorm(0, 1) T(0, ) C(, T); z ~ dexp(1) I(, )",
		"model { model <- var input[1] <- sd(sd) data ~ dt(in) }":    "model <- var; input[1] <- sd(sd); data ~ dt(in)",
		"model { for <- 1 sample[1] ~ dbern(return) return <- say }": "for <- 1; sample[1] ~ dbern(return); return <- say",
		"model { monitor = table detail <- given list <- list(1) }":  "monitor <- table; detail <- given; list <- list(1)",
		"model { a <- b logit(p[i]) <- z.1_a }":                      "a <- b; logit(p[i]) <- z.1_a",
		"model{for(in in in){x[in,,1]<-c(c[1],2)};}":                 "for (in in in) { x[in, , 1] <- c(c[1], 2) }",
		"\ufeffmodel\r{\u00a0σ² <- 1 }":                              "",
		"\ufeffmodel\r{\u00a0σ <- 1 # note\r größe <- 2 }\x1a":       "σ <- 1; größe <- 2",
		"model { y ~ dnorm(0, 1) }\nData\nlist(y = 1) # (\nThe end.": "y ~ dnorm(0, 1)",
	} {
		model, err := Parse("test.bm", text, Options{})
		if err != nil {
			if want != "" {
				t.Errorf("%q: %v", text, err)
			}
		} else if got := listed(model.Relations); got != want {
			t.Errorf("%q is read as %q, want %q", text, got, want)
		}
	}
}

func TestDataBesideTheModel(t *testing.T) {
	const model, table = "model { y ~ dnorm(m, 1) }\n", "y[] x[,1]\n1 2\nEND"
	data := func(text string) *ast.List { return &ast.List{Text: text} }
	inits := func(text string) *ast.List { return &ast.List{Text: text, Inits: true} }
	for text, want := range map[string][]*ast.List{
		model + "list(y = c(1, 2)) list(m = 0)\nlist(m = 1)":              {data("list(y = c(1, 2))"), inits("list(m = 0)"), inits("list(m = 1)")},
		model + "# Initial values\nlist(m = 0)\nDATA list(y = 1 # )\n)":   {inits("list(m = 0)"), data("list(y = 1 # )\n)")},
		model + "Data:\nlist(n = 1)\n" + table + "\ninits <- list(m = 0)": {data("list(n = 1)"), data(table), inits("list(m = 0)")},
		"# Start here\nlist(y = 1)\n" + model + "list(m = 0)":             {data("list(y = 1)"), inits("list(m = 0)")},
		model + "# Inits for the data\nlist(m = 0)\nreport { monitor m }": {inits("list(m = 0)")},
	} {
		if diff := cmp.Diff(want, mustParse(t, text, "").Lists, sameMeaning); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

func TestInputAndReport(t *testing.T) {
	m := mustParse(t, readTour(t), "")
	table, figure := m.Report.Items[0].(*ast.Table), m.Report.Items[1].(*ast.Figure)
	for _, c := range []struct{ got, want any }{
		{m.Functions[1].Params, []ast.Param{{Name: "w", Rank: 1}, {Name: "M", Rank: 2}}},
		{ast.String(m.Functions[1].Result), "sum(part)"},
		{m.Distributions[0].Variate.Name + " " + m.Distributions[0].Name, "x dlomax"},
		{m.Input.Example.With[0].Columns, []string{"drug", "age group"}},
		{m.Input.Example.With[1].Values, []ast.Expr{&ast.Number{Value: 24}}},
		{m.Input.Decls[3].Help, `The last "whole" year`},
		{m.Input.Checks[1].Warn, true},
		{m.Samplers[0].Method.Name, "slice"},
		{listed(m.Report.Relations), "best <- post.mode(k); for (j in 1:2) { twice[j] <- 2 * b[j] }; for (j in 1:2) { thrice[j] <- 3 * b[j] }"},
		{ast.String(table.Filter), "j < 9"},
		{ast.String(table.Columns[1].Value), "post.prob(k == j given a > 0)"},
		{table.Columns[1].Format, ast.Format{Percent: true}},
		{ast.String(table.Columns[2].Given), "k == best"},
		{table.Columns[3].Value.(*ast.Text).Parts[2].Format, ast.Format{Fixed: true}},
		{table.Columns[3].Value.(*ast.Text).Parts[3].Literal, " {inclusive}"},
		{ast.Uses(table), []string{"J", "j", "k", "a", "apc", "best", "from", "to"}},
		{figure.Detail && figure.Y.Log && !figure.X.Log, true},
		{ast.String(figure.Marks[1].X), "last + f"},
		{len(m.Report.Items[3].(*ast.Sentence).Loops), 1},
		{len(m.Report.Items[4].(*ast.Sentence).Loops), 0},
	} {
		if diff := cmp.Diff(c.want, c.got, sameMeaning); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestLimits(t *testing.T) {
	nested := func(opening, closing string, depth int) string {
		return "model { x <- " + strings.Repeat(opening, depth) + "1" + strings.Repeat(closing, depth) + " }"
	}
	// A parser that backtracked would never finish these.
	mustParse(t, nested("f(a[1:n+(", ")])", (maxNesting-1)/3), "")
	if _, err := Parse("", nested("f(a[(", " 2)])", (maxNesting-1)/3), Options{}); err == nil {
		t.Error("a missing comma was accepted")
	}
	for want, text := range map[string]string{
		"nested more than":  nested("(", ")", 1e6),
		"signs in a row":    nested("-", "", 1e3),
		"operators in this": nested("1^", "", maxOperators+1),
		"larger than":       strings.Repeat("#", maxFileSize+1),
	} {
		if _, err := Parse("", text, Options{}); err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > 600 {
			t.Errorf("want a short error with %q, got %.700v", want, err)
		}
	}
	if _, err := Parse("", strings.Repeat("? ", 1e5), Options{}); len(diag.FromError(err)) != maxErrors {
		t.Errorf("got %d errors, want %d", len(diag.FromError(err)), maxErrors)
	}
}
