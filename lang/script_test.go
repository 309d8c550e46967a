package lang

import (
	"strings"
	"testing"

	"github.com/bmodel/bmodel/internal/source/diag"
)

func TestModelsInRStringsAreNamedAsSuch(t *testing.T) {
	for _, script := range []string{
		"library(rjags)\nm <- \"# A line\nmodel {\n x ~ dnorm(0, 1)\n}\"\n",
		"m = 'model { x ~ dnorm(0, 1) }'\n",
		"cat(\"\ndata { z <- 1 }\nmodel {\n}\", file = \"m.bug\")\n",
	} {
		if _, err := parseFile(&diag.Source{Name: "s.R", Text: script}, ""); err == nil || !strings.Contains(err.Error(), "an R script") {
			t.Errorf("%q: %v", script, err)
		}
	}
}
