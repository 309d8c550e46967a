package lang

import (
	"fmt"
	"slices"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/bmodel/bmodel/internal/source/ast"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// Limits, far above any real model, that keep time and stack bounded.
const (
	maxFileSize  = 16 << 20 // bytes
	maxTokens    = 2_000_000
	maxNesting   = 200    // brackets within brackets, or signs in a row
	maxOperators = 50_000 // in one expression
	maxFiles     = 200    // imported or extended
	maxErrors    = 20     // reported for one file
)

// The parsers are built on first use, so that commands that read no model do not pay for them.
var (
	fileParser   = sync.OnceValue(buildParser[fileRule])
	insertParser = sync.OnceValue(buildParser[insertRule])
)

func buildParser[Rule any]() *participle.Parser[Rule] {
	return participle.MustBuild[Rule](participle.Lexer(tokenNames{}), participle.UseLookahead(0))
}

// parsed is one file at each stage of reading.
type parsed struct {
	tokens []lexer.Token // comments included
	layout layout
	file   *ast.File
}

// parseFile reads one file. Its warnings are in the file's contents.
func parseFile(source *diag.Source, dialect Dialect) (parsed, error) {
	if len(source.Text) > maxFileSize {
		return parsed{}, diag.List{diag.Errorf(diag.Pos{Source: source}, "this model is larger than the limit of %d MB", maxFileSize>>20).
			WithCure("Write repeated relations as loops, and keep data in files of their own.")}
	}
	tokens, faults := scanFile(source)
	if len(faults) > 0 {
		return parsed{}, orRScript(source, faults)
	}
	rule, fault := parseTokens(fileParser(), source, tokens)
	if fault != nil {
		return parsed{}, orRScript(source, diag.List{fault})
	}
	t := translator{source: source, dialect: dialect, layout: layout{}}
	file := t.file(rule)
	if t.faults.HasErrors() {
		errs := t.faults.Only(diag.Error).Sorted()
		return parsed{}, errs[:min(len(errs), maxErrors)]
	}
	file.Contents.Lists = listsIn(source, tokens)
	file.Contents.Warnings = t.faults.Sorted()
	return parsed{tokens: tokens, layout: t.layout, file: file}, nil
}

func parseTokens[Rule any](parser *participle.Parser[Rule], source *diag.Source, tokens []lexer.Token) (*Rule, *diag.Diagnostic) {
	code := slices.DeleteFunc(slices.Clone(tokens), func(t lexer.Token) bool { return t.Type == commentToken })
	if fault := checkLimits(source, code); fault != nil {
		return nil, fault
	}
	queue := tokenQueue(code)
	cursor, err := lexer.Upgrade(&queue)
	if err != nil {
		return nil, diag.Errorf(diag.Pos{Source: source}, "%v", err)
	}
	rule, err := parser.ParseFromLexer(cursor)
	if err != nil {
		return nil, explain(source, code, cursor.Cursor())
	}
	return rule, nil
}

func checkLimits(source *diag.Source, code []lexer.Token) *diag.Diagnostic {
	tooMany := func(t lexer.Token, what string) *diag.Diagnostic {
		return diag.Errorf(place(source, t), "there are more than %s", what)
	}
	if len(code) > maxTokens {
		return tooMany(code[maxTokens], fmt.Sprint(maxTokens, " words and symbols in this file")).
			WithCure("Write repeated relations as loops.")
	}
	signs, operators := 0, 0
	for _, t := range code {
		signs++
		if !isOneOf(t, "-", "+", "!") {
			signs = 0
		}
		if t.Type == operatorToken || signs > 0 {
			operators++
		} else if isOneOf(t, "~", "<-", "=", "{", "}") {
			operators = 0
		}
		if signs > maxNesting {
			return tooMany(t, fmt.Sprint(maxNesting, " signs in a row")).WithCure("Start the line with # if it is a comment.")
		}
		if operators > maxOperators {
			return tooMany(t, fmt.Sprint(maxOperators, " operators in this relation")).WithCure("Use sum() or inprod() for a long sum.")
		}
	}
	return nil
}

func isOneOf(t lexer.Token, values ...string) bool { return slices.Contains(values, t.Value) }
