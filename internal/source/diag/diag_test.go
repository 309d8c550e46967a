package diag

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestRendering(t *testing.T) {
	source := &Source{Name: "a\x1b.bm", Text: "\t漢 <- b\x07c\n" + strings.Repeat("x", 200) + "!" + strings.Repeat("y", 200)}
	for want, d := range map[string]*Diagnostic{
		`a\x1b.bm:1:7: warning: odd \u202e
  name
    1 |  漢 <- b\x07c
      |        ^~~~~~
  Rename it.`: Warningf(Pos{source, 1, 7, 3}, "odd \u202e\nname").WithCure("Rename it."),

		`a\x1b.bm:2:201: error: far
    2 | ...` + strings.Repeat("x", 55) + "!" + strings.Repeat("y", 54) + `...
      | ` + strings.Repeat(" ", 58) + "^": Errorf(Pos{source, 2, 201, 0}, "far"),

		`a\x1b.bm:9:9: note: beyond`: Notef(Pos{source, 9, 9, 1}, "beyond"),
		"error: nowhere":             Errorf(Pos{}, "nowhere"),
	} {
		if diff := cmp.Diff(want, d.Error()); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestList(t *testing.T) {
	source := &Source{Name: "m"}
	var l List
	l.Warningf(Pos{Source: source, Line: 10}, "late")
	if l.Err() != nil {
		t.Error("a warning alone is an error")
	}
	l.Errorf(Pos{Source: source, Line: 2}, "early")
	l.Errorf(Pos{Source: source, Line: 2}, "early")
	if got := FromError(fmt.Errorf("wrapped: %w", l.Err())).Sorted().Error(); got != "m:2: error: early\nm:10: warning: late" {
		t.Errorf("got %q", got)
	}
	if got := FromError(errors.New("plain")).Error(); got != "error: plain" {
		t.Errorf("got %q", got)
	}
}

func TestSuggest(t *testing.T) {
	names := []string{"dnorm", "dlnorm", "sigma.y", "N", "x", "lambda"}
	for name, want := range map[string]string{
		"dnrom": "dnorm", "dnormal": "dnorm", "Sigma_y": "sigma.y", "n": "N", "lamda": "lambda", "y": "", "theta": "", "lambda": "", "": "",
	} {
		if got := Suggest(name, names); got != want {
			t.Errorf("Suggest(%q) = %q, want %q", name, got, want)
		}
	}
}
