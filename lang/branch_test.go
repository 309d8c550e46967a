package lang

import (
	"io/fs"
	"strings"
	"testing"
)

func TestIfIsLaidOutAndToldFromAFilter(t *testing.T) {
	const want = `model {
  if (a) {
    x <- 1
  } else if (b) {
    x <- 2
  } else {
    x <- 3
  }
  else <- 4
  if[1] ~ dnorm(else, 1)
}
report {
  say "Always."
  if (a) {
    y <- 1
  }
  doubt "Sometimes." if (a) try "other.bm" with n = m
}
`
	text := strings.NewReplacer("} else if", "}\nelse\nif", "} else {\n", "}else{", "if (a) {\n", "if(a){").Replace(want)
	if got, err := Format("test.bm", text); err != nil || got != want {
		t.Errorf("got %v and:\n%s", err, got)
	}
	model := mustParse(t, want, BUGS)
	if got := listed(model.Relations[:2]); got != "if (a) { x <- 1 }; if (!a) { if (b) { x <- 2 }; if (!b) { x <- 3 } }" {
		t.Error(got)
	}
	if got := listed(model.Report.Relations); got != "if (a) { y <- 1 }" {
		t.Error(got)
	}
}

func TestIncludeJoinsBlocksAndReplacesNothing(t *testing.T) {
	files := map[string]string{
		"whole.bm":   `include "a.bm" include "b.bm" model { x <- 1 }`,
		"a.bm":       `include "b.bm" model { y <- f(x) } input { setting s = 1 }`,
		"b.bm":       `model { z <- y } function f(x) { return x }`,
		"twice.bm":   `include "a.bm" input { setting s = 2 }`,
		"extends.bm": `extend "whole.bm"`,
		"nested.bm":  `include "extends.bm"`,
		"circle.bm":  `include "circle.bm" model { }`,
	}
	opts := Options{ReadFile: func(name string) ([]byte, error) {
		if text, exists := files[name]; exists {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	}}
	model, err := Load("extends.bm", opts)
	if err != nil {
		t.Fatal(err)
	}
	if got := listed(model.Relations); got != "x <- 1; y <- f(x); z <- y" || len(model.Functions) != 1 {
		t.Errorf("got %s, and %d functions", got, len(model.Functions))
	}
	for name, want := range map[string]string{"twice.bm": "s is declared twice", "nested.bm": "cannot extend", "circle.bm": "in a cycle"} {
		if _, err := Load(name, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}
