package lang

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// otherLanguage recognises R and Stan.
func (s *stop) otherLanguage() *diag.Diagnostic {
	start := s.lineStart(0)
	switch {
	case s.is(0, "parameters", "transformed", "generated", "functions") && len(s.open) == 0,
		s.is(start, "int", "real", "vector", "array") && (s.isName(start+1) || s.is(start+1, "<", "[")) && !s.is(0, "~"),
		s.is(-1, "target") && s.is(0, "+"):
		return s.errorf(start, "this looks like Stan, which is a different language").
			WithCure("Write the model as for BUGS or JAGS: no types are declared, and dnorm takes a precision.")
	case len(s.open) == 0 && s.is(start+1, "<-", "=") && s.is(start+2, "function"):
		return s.errorf(start+2, "this is an R function").
			WithCure("For a model, write model { ... }. For a function, write function %s(x) { return ... }.", s.token(start).Value)
	case len(s.open) == 0 && (s.is(0, "cat", "sink", "library", "writeLines") && s.is(1, "(") || s.is(start+2, "nimbleCode")):
		return s.errorf(start, "this looks like an R script, not a model").
			WithCure("Save the model alone, from model { to its last }, in a file of its own.")
	}
	return nil
}

func (s *stop) branching() *diag.Diagnostic {
	offset, bracket := s.inner()
	word := s.opener(-1) - 1
	switch {
	case bracket == "(" && s.is(offset-1, "if", "while"):
		word = offset - 1
	case s.is(-1, "if", "else", "while"):
		word = -1
	case s.is(-2, "else"):
		word = -2
	}
	isFilter := s.block() == "report" && (s.token(word-1).Type == stringToken || s.is(word-1, ")") && !s.startsLine(word))
	if !s.is(word, "if", "else", "while") || isFilter {
		return nil
	}
	if s.is(word, "while") {
		return s.errorf(word, "there is no while loop").WithCure("A model is a fixed set of relations. Use for (i in 1:n) { ... }.")
	}
	const form = "Write if (condition) { ... } else { ... }, with the braces even around one line."
	switch {
	case s.is(word, "else"):
		return s.errorf(word, "else must come between the } of an if and a { or another if").WithCure(form)
	case s.is(word-1, "<-", "=", "(", ",", "return") || s.token(word-1).Type == operatorToken:
		return s.errorf(word, "if chooses between relations, and has no value").WithCure("Choose a value with x <- ifelse(condition, a, b).")
	case bracket == "(" && word == offset-1:
		return nil // the fault is within the condition
	}
	return s.errorf(word, "this if statement is not complete").WithCure(form)
}

func (s *stop) loopHead() *diag.Diagnostic {
	const form = "Write a loop as: for (i in 1:n) { ... }"
	offset, bracket := s.inner()
	switch {
	case s.is(-1, "for"), bracket == "(" && s.is(offset-1, "for"):
		return s.errorf(0, "%s does not fit in the head of a loop", s.found()).WithCure(form)
	case bracket == "(" && strings.EqualFold(s.token(offset-1).Value, "for"):
		return s.errorf(offset-1, "for is written in lower case").WithCure(form)
	case s.is(s.opener(-1)-1, "for") && s.is(-1, ")") && s.token(s.opener(-1)-2).Type != stringToken:
		return s.errorf(0, "expected { after the head of the loop, but found %s", s.found()).
			WithCure("Put the body between { and }, even if it is one line.")
	}
	return nil
}

func (s *stop) bounds() *diag.Diagnostic {
	const form = "Bounds follow a distribution, in round brackets: x ~ dnorm(0, 1) T(0, )."
	if letter := s.opener(-1) - 1; s.is(-1, "]") && s.is(letter, "T") && s.is(letter-1, ")") && !s.startsLine(letter) {
		return s.errorf(letter, "bounds cannot be in square brackets").WithCure(form)
	}
	offset, bracket := s.inner()
	letter := offset - 1
	switch {
	case bracket != "(" || !s.is(letter, "T", "C", "I") || !s.endsOperand(letter-1):
		return nil
	case !s.is(s.opener(letter-1)-2, "~"):
		return s.errorf(letter, "only a distribution can have bounds").WithCure("%s To limit a computed value, use min() or max().", form)
	case s.is(0, ")", ",") && s.token(-1).Type != operatorToken:
		return s.errorf(letter, "%s takes a lower and an upper bound", s.token(letter).Value).
			WithCure("Write %[1]s(0, 1), or leave one side empty: %[1]s(0, ) or %[1]s(, 1).", s.token(letter).Value)
	}
	return nil
}

func (s *stop) insideBrackets() *diag.Diagnostic {
	offset, bracket := s.inner()
	if bracket != "(" && bracket != "[" {
		return nil
	}
	before := s.token(offset - 1)
	switch {
	case s.is(0, "=") && bracket == "(" && s.isName(offset-1) && s.isName(-1) && s.is(-2, "(", ",") && !s.is(offset-1, "ifelse", "step", "equals"):
		if s.is(offset-2, "function") || s.is(offset-4, "distribution") {
			return s.errorf(0, "a parameter cannot have a default").WithCure("Remove it, and give every argument in each call.")
		}
		d := s.errorf(-1, "arguments cannot be named").WithCure("Give the arguments of %s by position, without %s =.", before.Value, s.token(-1).Value)
		if slices.Contains([]string{"dnorm", "dlnorm", "dt", "dlogis"}, before.Value) {
			d.Cure += " Unlike R's, it takes a precision: for a standard deviation sd, write 1 / sd^2."
		}
		return d
	case s.is(0, "="):
		return s.errorf(0, "= cannot be used inside brackets").WithCure("To compare, write ==. The others are !=, <= and >=.")
	case s.is(0, "<-"):
		return s.errorf(0, "<- cannot be used inside brackets").WithCure("To compare with a negative number, put a space between: x < -1.")
	case s.is(0, "[") && s.is(-1, "[", "]", ")"):
		return s.indexing()
	case s.is(0, ",", ")") && s.is(-1, ",", "(") && bracket == "(":
		return s.errorf(0, "a value is missing before %s", s.found()).WithCure("Fill it in, or remove the extra comma or brackets.")
	case s.startsOperand(0) && s.endsOperand(-1):
		return s.errorf(0, "a comma or an operator is missing before %s", s.found()).WithCure("Separate arguments with commas, and write a product with *.")
	case s.is(0, ",") && bracket == "(" && s.is(offset-1, "D") && s.startsLine(offset-1):
		return s.errorf(offset-1, "differential equations, written with D(,) and ode, are known from OpenBUGS but are not supported here").
			WithCure("Write out fixed steps of the solution in a for loop, or use mexp for a linear system.")
	case (s.endsOperand(-1) || s.startsOperand(0)) && bracket == "(" && (s.startsLine(offset-1) || s.is(offset-2, "{", ";")) && s.isName(offset-1):
		return s.errorf(offset-1, "the left side of a relation cannot be an expression").
			WithCure("It is one variable, perhaps inside a link function, as in logit(p[i]) <- ...")
	case s.endsOperand(-1):
		return s.errorf(0, "expected %s, but found %s", closerOf(bracket), s.found()).WithCure("Look for a missing bracket or an extra symbol. Decimals are written with a point.")
	}
	return nil
}

func (s *stop) indexing() *diag.Diagnostic {
	if s.is(-1, ")") {
		return s.errorf(0, "only a name can be indexed").WithCure("Name the value first, as in d <- dim(x), and then write d[1].")
	}
	return s.errorf(0, "indices go in one pair of brackets").WithCure("Write x[i, j], not x[i][j] or x[[i]].")
}

func (s *stop) startsOperand(offset int) bool {
	return s.isName(offset) || s.token(offset).Type == numberToken || s.is(offset, "(")
}

func (s *stop) endsOperand(offset int) bool {
	return s.isName(offset) || s.token(offset).Type == numberToken || s.is(offset, ")", "]")
}

func (s *stop) missingOperand() *diag.Diagnostic {
	if s.token(-1).Type != operatorToken && !s.is(-1, "<-", "=", "!", ",", "(", "[") {
		return nil
	}
	d := s.errorf(0, "expected a value after %s, but found %s", s.token(-1).Value, s.found())
	switch {
	case s.is(-1, "<") && s.is(0, "<-"), s.is(-1, "-") && s.is(0, ">"):
		return d.WithCure("Define a variable with the name on the left: x <- value.")
	case s.is(0, "["):
		return d.WithCure("Group with round brackets, and write a vector as c(1, 2, 3).")
	}
	return d.WithCure("Add the value, or remove the %s.", s.token(-1).Value)
}

func (s *stop) definitionHead() *diag.Diagnostic {
	word := s.token(s.lineStart(-1)).Value
	if _, bracket := s.inner(); bracket == "{" || word != "function" && word != "distribution" {
		return nil
	}
	d := s.errorf(0, "%s does not fit in the head of a %s", s.found(), word)
	if word == "function" {
		return d.WithCure("Write it as: function name(a, b) { return ... }")
	}
	return d.WithCure("Write it as: distribution x ~ dname(a, b) { logdensity <- ... }")
}

func (s *stop) inputEntry() *diag.Diagnostic {
	if s.block() != "input" {
		return nil
	}
	words := []string{"title", "example", "column", "matrix", "setting", "sort", "require", "warn", "simulate"}
	forms := map[string]string{
		"title":    `title "What the model is"`,
		"example":  `example "data.csv" with name = column`,
		"column":   `column name "What it holds"`,
		"matrix":   `matrix name "What it holds"`,
		"setting":  `setting name = 1 "What it sets"`,
		"sort":     `sort by year, age`,
		"require":  `require count >= 0 "What is wrong if not."`,
		"simulate": `simulate column = value`,
		"warn":     `warn count > 0 "What is doubtful if not."`,
	}
	word := s.token(s.lineStart(-1)).Value
	unfinished := !s.startsLine(0) || s.token(-1).Type != stringToken && (word == "require" || word == "warn") || slices.Contains(words, s.token(-1).Value)
	if form, known := forms[word]; known && unfinished {
		return s.errorf(0, "%s does not fit in this %s line", s.found(), word).WithCure("Write it as: %s", form)
	}
	return s.errorf(0, "%s does not start a line of the input block", s.found()).
		WithCure("Each starts with one of %s.", strings.Join(words, ", ")).WithSuggestion(s.token(0).Value, words)
}

func (s *stop) reportEntry() *diag.Diagnostic {
	if s.block() != "report" {
		return nil
	}
	words := []string{"monitor", "table", "figure", "detail", "summary", "say", "advise", "doubt"}
	offset, _ := s.inner()
	switch head := s.lineStart(offset); {
	case len(s.open) > 1 && s.is(head, "table") || s.is(head, "detail", "summary") && s.is(head+1, "table"):
		return s.errorf(0, "%s does not fit in a table", s.found()).WithCure(`Write each column as in "Heading" = value.`)
	case len(s.open) > 1 && s.is(head, "figure", "detail"):
		return s.errorf(0, "%s does not fit in a figure", s.found()).WithCure(`Write each line as in x "Year" = year[i] or band "Fitted" = mu[i].`)
	case s.is(-1, "table", "figure", "say", "advise", "doubt"):
		return s.errorf(0, "expected text in double quotes after %s", s.token(-1).Value).WithCure(`Write it as in %s "Some words".`, s.token(-1).Value)
	case s.is(s.lineStart(-1), "table", "figure", "detail", "summary") && !s.is(-1, "}"):
		return s.errorf(0, "expected for, if or {, but found %s", s.found()).WithCure(`Write it as in table "Title" for (i in 1:n) if (i > 1) { ... }`)
	case s.isName(-1) && s.startsLine(-1) && !s.startsLine(0) && (s.isName(0) || s.token(0).Type == stringToken):
		return s.errorf(-1, "%q does not start a line of the report block", s.token(-1).Value).
			WithCure("Each is a relation, or starts with one of %s.", strings.Join(words, ", ")).WithSuggestion(s.token(-1).Value, words)
	}
	return nil
}

func (s *stop) relation() *diag.Diagnostic {
	if _, bracket := s.inner(); bracket != "{" {
		return nil
	}
	// head is where the name, with any brackets, that comes before the stop begins.
	head := -1
	if s.is(-1, ")", "]") {
		head = s.opener(-1) - 1
	}
	switch {
	case s.is(s.lineStart(-1), "sample") && s.isName(s.lineStart(-1)+1):
		return s.errorf(0, "%s does not fit in this sample line", s.found()).WithCure("Write it with whole variables, as in: sample a, b by slice")
	case s.is(-1, "~"), s.is(-2, "~"):
		return s.errorf(-1, "expected a distribution and its arguments after ~").
			WithCure("Write it as in x ~ dnorm(0, 1) or x ~ dflat(). To compute a value, use <-.")
	case s.is(head-1, "~") && s.token(0).Type == operatorToken:
		return s.errorf(0, "a distribution cannot be part of an expression").WithCure("Give the random part a name of its own with ~, and compute from it with <-.")
	case s.is(0, "[") && s.is(-1, "]", ")"):
		return s.indexing()
	case s.is(0, "<-", "~", "=") && s.startsLine(head) && (s.token(head-1).Type == operatorToken || s.is(head-1, "<-", "=")):
		return s.errorf(head-1, "a value is missing after %s", s.token(head-1).Value).WithCure("Finish the expression, or remove the %s.", s.token(head-1).Value)
	case s.is(0, "<-", "~", "="):
		return s.errorf(0, "%s does not follow a single variable", s.token(0).Value).WithCure("Each relation has one variable on its left, and one ~ or <-.")
	case s.isName(head) && s.endsOperand(head-1) && !s.startsLine(head):
		return s.errorf(head, "an operator is missing before %s", s.token(head).Value).WithCure("Write a product with *, as in 2 * x. Names have no spaces, and comments start with #.")
	case s.is(0, "(") && s.endsOperand(-1), s.token(0).Type == numberToken && s.endsOperand(-1) && !s.isName(head):
		return s.errorf(0, "an operator is missing before %s", s.found()).WithCure("Write a product with *, as in 2 * (a + b).")
	case s.is(0, ","):
		return s.errorf(0, "a comma cannot be used here").WithCure("Relations need nothing between them, and decimals are written with a point.")
	case s.isName(head) && (s.startsLine(head) || s.is(head-1, "{", "}", ";")):
		return s.errorf(head, "expected ~ or <- after %s, but found %s", s.token(head).Value, s.found()).
			WithCure("Write x ~ distribution(...) or x <- value. Start a comment with #.")
	}
	return s.errorf(0, "a relation cannot start with %s", s.found()).WithCure("Start it with the variable that it defines, as in x ~ dnorm(0, 1) or x <- 2 * y.")
}
