package lang

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/ast"
)

func mustLoad(t *testing.T, path string, opts Options) *Model {
	t.Helper()
	model, err := Load(path, opts)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestEncodings(t *testing.T) {
	const text = "# Castellón\r\nmodel {\r\n\taño ~ dnorm(0, 1)\r\n}\r\n"
	for name, scheme := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM,
		"UTF-16":            unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"Windows-1252":      charmap.Windows1252,
	} {
		path := filepath.Join(t.TempDir(), "model.txt")
		encoded, _ := scheme.NewEncoder().Bytes([]byte(text))
		if err := os.WriteFile(path, encoded, 0o666); err != nil {
			t.Fatal(err)
		}
		relations := mustLoad(t, path, Options{}).Relations
		if got := listed(relations); got != "año ~ dnorm(0, 1)" || relations[0].Pos().Line != 3 {
			t.Errorf("%s: got %s at %v", name, got, relations[0].Pos())
		}
	}
}

func TestImports(t *testing.T) {
	model := mustLoad(t, "study/main.bm", withFiles(map[string]string{
		"study/main.bm":  `import "lib/a.bm" import "lib/b" import "priors.bm" function b() { return 3 } model {}`,
		"study/lib/a.bm": `import "b.bm" function a() { return 1 }`,
		"study/lib/b.bm": `import "priors.bm" function b() { return 2 }`,
	}))
	got := lists.Map(model.Functions, func(f *ast.Function) string { return f.Name + ast.String(f.Result) })
	if diff := cmp.Diff([]string{"a1", "b3"}, got); diff != "" || len(model.Distributions) != 1 {
		t.Errorf("%d distributions; functions (-want +got):\n%s", len(model.Distributions), diff)
	}
	origins := lists.Map(model.Files, func(f *ast.File) ast.Origin { return f.Origin })
	if diff := cmp.Diff([]ast.Origin{ast.OnDisk, ast.OnDisk, ast.OnDisk, ast.InLibrary}, origins); diff != "" {
		t.Errorf("origins (-want +got):\n%s", diff)
	}
}

func TestShippedModels(t *testing.T) {
	for path, files := range map[string]map[string]string{
		"trend":        nil,
		"sub/mine.bm":  {"sub/mine.bm": `extend "trend.bm"`},
		"sub/trend.bm": {"sub/trend.bm": `extend "trend.bm"`},
	} {
		model := mustLoad(t, path, withFiles(files))
		example, err := model.Input.Example.Open()
		if err != nil {
			t.Fatal(err)
		}
		if content, _ := io.ReadAll(example); string(content) != "y\n1\n" || model.Files[len(model.Files)-1].Origin != ast.Shipped {
			t.Errorf("%s: the example is %q", path, content)
		}
	}
	if own := mustLoad(t, "trend.bm", withFiles(map[string]string{"trend.bm": "model {}"})); own.Files[0].Origin != ast.OnDisk {
		t.Error("a shipped model hid the user's own")
	}
}

func extended(t *testing.T, base, own string) *Model {
	t.Helper()
	model := mustLoad(t, "own.bm", withFiles(map[string]string{"base.bm": base, "own.bm": `extend "base.bm" ` + own}))
	if len(model.Warnings) > 0 {
		t.Errorf("%s: %v", own, model.Warnings)
	}
	return model
}

func TestExtendReplacesDefinitions(t *testing.T) {
	for _, c := range []struct{ name, base, own, want string }{
		{
			"a prior, leaving its loop's other relations",
			"model { for (i in 1:n) { y[i] ~ d(u[i]) u[i] ~ d(s) } s ~ d() }", "model { for (j in 1:n) { u[j] ~ e() } }",
			"||for (i in 1:n) { y[i] ~ d(u[i]) }; s ~ d(); for (j in 1:n) { u[j] ~ e() }",
		},
		{
			"all the cells of an array",
			"model { b[1] <- 0 for (i in 2:n) { b[i] ~ d() } }", "model { b[1:n] ~ e() }", "||b[1:n] ~ e()",
		},
		{"a prior by a value", "model { k ~ d() }", "model { k <- 2 }", "||k <- 2"},
		{"a prior by a setting", "model { k ~ d() }", "input { setting k = 2 }", "k||"},
		{"a setting by a prior", "input { setting k = 2 } model { y ~ d(k) }", "model { k ~ e() }", "||y ~ d(k); k ~ e()"},
		{"a constant by a prior", "data { k <- 2 } model { y ~ d(k) }", "model { k ~ e() }", "||y ~ d(k); k ~ e()"},
		{"the likelihood of a column", "input { column y } model { y ~ d() }", "model { y ~ e() }", "y||y ~ e()"},
		{"the likelihood of derived data", "data { y <- log(z) } model { y ~ d() }", "model { y ~ e() }", "|y <- log(z)|y ~ e()"},
		{"the likelihood of data computed as in BUGS", "model { y <- log(z) y ~ d() }", "model { y ~ e() }", "||y <- log(z); y ~ e()"},
		{"computed data, keeping the likelihood", "model { y <- log(z) y ~ d() }", "model { y <- z }", "||y ~ d(); y <- z"},
		{"a column by derived data", "input { column y } model { y ~ d() }", "data { y <- round(z) }", "|y <- round(z)|y ~ d()"},
		{"by dropping", "input { column w } model { y ~ d() ahead ~ d() }", "drop ahead, w", "||y ~ d()"},
		{
			"with a new parameter of a similar name",
			"model { mu <- beta1 beta1 ~ d() }", "model { mu <- beta1 + beta2 beta2 ~ d() }", "||beta1 ~ d(); mu <- beta1 + beta2; beta2 ~ d()",
		},
	} {
		m := extended(t, c.base, c.own)
		inputs := strings.Join(lists.Map(m.Input.Decls, func(d *ast.InputDecl) string { return d.Name }), " ")
		if got := inputs + "|" + listed(m.Data) + "|" + listed(m.Relations); got != c.want {
			t.Errorf("replacing %s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestExtendKeepsInputAndReport(t *testing.T) {
	m := extended(t, `
		input {
			title "Base" example "x.csv" with y = count, horizon = 24
			setting horizon = 10 "How far" setting scale = 1 column y
			require scale > 0 "Scale." require y >= 0 "Count."
		}
		model { y ~ d(a, b) a ~ d(scale) b ~ d() sample a, b by slice }
		report {
			monitor a, b
			best <- 1
			table "One" { "A" = a } figure "One" { line "A" = a } table "Two" { "B" = b }
		}`, `
		drop "Two"
		input { setting horizon = 30 }
		model { scale ~ e() b ~ e() }
		report { monitor scale, a best <- 2 table "One" { "New" = a } }`)
	for _, c := range []struct{ got, want any }{
		{m.Input.Title, "Base"},
		{lists.Map(m.Input.Example.With, func(b *ast.Binding) string { return b.Name }), []string{"y"}},
		{*m.Input.Decls[0], ast.InputDecl{Kind: ast.SettingInput, Name: "horizon", Default: &ast.Number{Value: 30}, Help: "How far"}},
		{lists.Map(m.Input.Checks, func(c *ast.Check) string { return c.Message.String() }), []string{"Count."}},
		{m.Samplers[0].Names, []*ast.Name{{Name: "a"}}},
		{lists.Map(m.Report.Monitors, func(m *ast.Monitor) string { return m.Name }), []string{"a", "b", "scale"}},
		{listed(m.Report.Relations), "best <- 2"},
		{lists.Map(m.Report.Items, titleOf), []string{"One", "One"}},
		{m.Report.Items[0].(*ast.Table).Columns[0].Heading.String(), "New"},
		{m.Report.Items[1].(*ast.Figure).Inherited, true},
		{lists.Map(m.Relations, func(s ast.Stmt) bool { return s.(*ast.Stochastic).Inherited }), []bool{true, true, false, false}},
		{listed(m.Replaced), "b ~ d()"},
	} {
		if diff := cmp.Diff(c.want, c.got, sameMeaning); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}
