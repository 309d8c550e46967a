package lang

import (
	"regexp"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// quotedModel matches R code that assigns or passes a string with a model in it, and the comments before that.
var quotedModel = regexp.MustCompile(`(?m)^[^#\n"']*(?:<-|=|\()\s*["'](?:\s*#.*\n)*\s*(?:var\b[^{]*)?(?:model|data)\s*\{`)

// orRScript replaces the faults of a file that is a script for rjags, since mending them one by one would lead nowhere.
func orRScript(source *diag.Source, faults diag.List) diag.List {
	at := quotedModel.FindStringIndex(source.Text)
	if at == nil {
		return faults
	}
	line := 1 + strings.Count(source.Text[:at[0]], "\n")
	return diag.List{diag.Errorf(diag.Pos{Source: source, Line: line, Column: 1}, "this looks like an R script, not a model").
		WithCure("Save the model alone, from model { to its last }, in a file of its own.")}
}
