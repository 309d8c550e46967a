package lang

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/bmodel/bmodel/internal/source/ast"
)

func TestFormat(t *testing.T) {
	tour := readTour(t)
	for text, want := range map[string]string{
		tour: tour,
		"":   "",
		"model\n{\n\n\tfor(i in 1 : N){y[i]~dnorm( mu [ i ],tau )T(0,);a< - -b ^ 2;}\n\n\n\n  c=1\n\n}": `model {
  for (i in 1:N) {
    y[i] ~ dnorm(mu[i], tau) T(0, )
    a <- -b^2
  }

  c = 1
}
`,
		"model{ # why\na<-1 # one\n     # goes on\nlonger<-f(a, # two\nb\n)\n# last\n}\nData\nlist( a=1 )": `model {           # why
  a <- 1          # one
                  # goes on
  longer <- f(a,  # two
      b
  )
  # last
}
Data
list( a=1 )
`,
	} {
		got, err := Format("test.bm", text)
		if diff := cmp.Diff(want, got); diff != "" || err != nil {
			t.Errorf("%v (-want +got):\n%s", err, diff)
		}
	}
}

// checkFormat holds any text to the formatter's promises: the same tree, the same comments, and
// no change the second time.
func checkFormat(t *testing.T, text string) {
	t.Helper()
	before, err := parseFile(sourceOf("test.bm", text), "")
	if err != nil {
		if err.Error() == "" {
			t.Fatalf("%q is refused without a word", text)
		}
		return
	}
	once, err := Format("test.bm", text)
	if err != nil {
		t.Fatal(err)
	}
	after, err := parseFile(sourceOf("test.bm", once), "")
	if err != nil {
		t.Fatalf("%q became %q: %v", text, once, err)
	}
	if diff := cmp.Diff(before.file, after.file, sameMeaning); diff != "" {
		t.Fatalf("%q changed its meaning as %q:\n%s", text, once, diff)
	}
	if diff := cmp.Diff(commentWords(before), commentWords(after)); diff != "" {
		t.Fatalf("%q changed its comments:\n%s", text, diff)
	}
	if twice, _ := Format("test.bm", once); twice != once {
		t.Fatalf("%q became %q and then %q", text, once, twice)
	}
}

func commentWords(p parsed) []string {
	var words []string
	for _, t := range p.tokens {
		if t.Type == commentToken {
			words = append(words, strings.FieldsFunc(t.Value, isBlank)...)
		}
	}
	return words
}

func TestFormatWithCommentsAnywhere(t *testing.T) {
	tokens, _ := scanFile(sourceOf("", strings.Replace(readTour(t), "n <- ", "n < - ", 1)))
	gaps := []string{"\n", "\n\n", " # note\n", "\n# note\n", " /* note */ ", "\n/* two\nlines */"}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		var text strings.Builder
		for _, token := range tokens {
			if token.Type != commentToken {
				text.WriteString(token.Value + " ")
			}
			for rng.IntN(4) == 0 {
				text.WriteString(gaps[rng.IntN(len(gaps))])
			}
		}
		mustParse(t, text.String(), "")
		checkFormat(t, text.String())
	}
}

// randomExpr builds trees that need every kind of parenthesis.
func randomExpr(rng *rand.Rand, depth int) ast.Expr {
	ops := []ast.Op{ast.Or, ast.And, ast.Less, ast.Equal, ast.Add, ast.Sub, ast.Mul, ast.Div, ast.MatMul, ast.Pow}
	next := func() ast.Expr { return randomExpr(rng, depth-1) }
	switch kind := rng.IntN(8); {
	case depth == 0:
		return []ast.Expr{&ast.Name{Name: "a"}, &ast.Number{Value: rng.ExpFloat64() * 1e-4}}[kind%2]
	case kind == 0:
		return &ast.Unary{Op: []ast.Op{ast.Sub, ast.Not}[rng.IntN(2)], X: next()}
	case kind == 1:
		return &ast.Range{From: next(), To: next()}
	case kind == 2:
		return &ast.Index{Name: "x", Indices: []ast.Expr{nil, next()}}
	}
	return &ast.Binary{Op: ops[rng.IntN(len(ops))], X: next(), Y: next()}
}

func TestPrintedExpressionsReadTheSameInEitherDialect(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		want := ast.Stmt(&ast.Deterministic{Target: ast.Target{Name: "y"}, Value: randomExpr(rng, 3)})
		for _, dialect := range []Dialect{BUGS, JAGS} {
			got := mustParse(t, "model {"+ast.String(want)+"}", dialect).Relations[0]
			if diff := cmp.Diff(want, got, sameMeaning); diff != "" {
				t.Fatalf("%s in %s:\n%s", ast.String(want), dialect, diff)
			}
		}
	}
}

func FuzzParseAndFormat(f *testing.F) {
	f.Add(readTour(f))
	f.Add("model { a < - 1 }\nData list(a = 1)\nx[] y[]\n1 2\nEND")
	archives, _ := filepath.Glob("testdata/messages/*.txtar")
	for _, path := range archives {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for _, file := range archive.Files {
			if strings.HasSuffix(file.Name, ".bm") {
				f.Add(string(file.Data))
			}
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkFormat(t, text)
		if model, err := Parse("test.bm", text, withFiles(nil)); (model == nil) == (err == nil) {
			t.Fatalf("%q gives both or neither of a model and an error", text)
		}
	})
}

func TestManualShowsModelsInTheStandardLayout(t *testing.T) {
	for _, path := range []string{"../docs/language.md", "../docs/reports.md", "../docs/own-priors.md"} {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		examples := regexp.MustCompile("(?s)```bmodel\n(.*?)```").FindAllStringSubmatch(sourceOf(path, string(page)).Text, -1)
		if examples == nil {
			t.Errorf("%s has no examples", path)
		}
		for _, example := range examples {
			if got, err := Format(path, example[1]); got != example[1] {
				t.Errorf("%v (-shown +formatted):\n%s", err, cmp.Diff(example[1], got))
			}
		}
	}
}
