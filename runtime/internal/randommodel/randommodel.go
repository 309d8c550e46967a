// Package randommodel writes small, valid models at random, for tests.
//
// A model is a few motifs, such as a mixture or a chain of states. Each is a template whose holes are filled with
// constants, with the idioms that people write, and with the unknowns of earlier motifs, so that the samplers meet.
// To have a new sampler tested, add a motif that it applies to in motifs.go.
package randommodel

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A template has these holes:
//
//	@name     a name of this motif's own
//	$r        an expression of the kind r, new each time; kinds are listed in idioms.go
//	&r        the same, but one for the whole template
//	«a|b|c»   one of the choices
//
// A name says what is observed. One that starts with y has simulated data; one, zero and fixed have the data
// 1, 0 and fixedValue. One that starts with low lies below a cut, as does the second cell of one that starts with half.

// fixedValue is the observation of a variable whose name starts with fixed.
const fixedValue = 1.25

// Observation says what the data hold for a variable: nothing, a simulated value (NaN), or the value returned.
func Observation(name string) (value float64, observed bool) {
	for prefix, value := range map[string]float64{"y": math.NaN(), "lowy": math.NaN(), "one": 1, "zero": 0, "fixed": fixedValue} {
		if strings.HasPrefix(name, prefix) {
			return value, true
		}
	}
	return 0, false
}

// IsBelowCut reports whether a cell of a variable lies below a cut.
func IsBelowCut(name string, offset int) bool {
	return strings.HasPrefix(name, "low") || strings.HasPrefix(name, "half") && offset == 1
}

// SuitsPlainSamplers reports false for a model with a tiny shape, whose tail they cross too slowly to be judged.
func SuitsPlainSamplers(text string) bool { return !strings.Contains(text, "dgamma(0.05, ") }

// Model returns the text of a model.
func Model(rng *rand.Rand) string {
	w := &writer{rng: rng, pool: map[byte][]string{}}
	w.text.WriteString("model {\n" + prelude)
	for range 1 + rng.IntN(3) {
		w.add(pick(rng, parameters))
	}
	for range 1 + rng.IntN(3) {
		if rng.IntN(4) == 0 {
			w.add(w.familyMotif())
		} else {
			w.add(pick(rng, motifs))
		}
	}
	for range rng.IntN(3) {
		w.add(pick(rng, endings))
	}
	if rng.IntN(12) == 0 {
		w.add(pick(rng, cuts))
	}
	return w.text.String() + "}\n"
}

// A motif is a template, and the expressions that it offers to later ones, such as "r:@mu".
type motif struct{ text, offers string }

type writer struct {
	rng  *rand.Rand
	text strings.Builder
	// pool holds the unknowns so far, by kind.
	pool   map[byte][]string
	motifs int
}

func pick[T any](rng *rand.Rand, from []T) T { return from[rng.IntN(len(from))] }

var (
	ownName = regexp.MustCompile(`@\w+`)
	choice  = regexp.MustCompile(`«[^«»]*»`)
	hole    = regexp.MustCompile(`[$&][a-z]`)
)

func (w *writer) add(m motif) {
	w.motifs++
	name := func(text string) string {
		return ownName.ReplaceAllStringFunc(text, func(name string) string { return name[1:] + "_" + strconv.Itoa(w.motifs) })
	}
	for line := range strings.Lines(name(w.fill(m.text, 0))) {
		w.text.WriteString("  " + strings.TrimSpace(line) + "\n")
	}
	for offer := range strings.SplitSeq(name(m.offers), ";") {
		if kind, expression, found := strings.Cut(strings.TrimSpace(offer), ":"); found {
			w.pool[kind[0]] = append(w.pool[kind[0]], expression)
		}
	}
}

func (w *writer) fill(template string, depth int) string {
	for choice.MatchString(template) {
		template = choice.ReplaceAllStringFunc(template, func(list string) string {
			return pick(w.rng, strings.Split(strings.Trim(list, "«»"), "|"))
		})
	}
	shared := map[string]string{}
	return hole.ReplaceAllStringFunc(template, func(mark string) string {
		if mark[0] == '$' || shared[mark] == "" {
			expression := w.expression(mark[1], depth)
			if mark[0] == '$' {
				return expression
			}
			shared[mark] = expression
		}
		return shared[mark]
	})
}

func (w *writer) expression(kind byte, depth int) string {
	const deepest = 2
	of := kinds[kind]
	unknowns := w.pool[kind]
	for _, narrower := range []byte(of.includes) {
		unknowns = slices.Concat(unknowns, w.pool[narrower])
	}
	switch chance := w.rng.IntN(10); {
	case chance < 4-depth && depth < deepest && len(w.pool) > 0:
		return "(" + w.fill(pick(w.rng, of.idioms), depth+1) + ")"
	case chance < 8+min(depth, 1) && len(unknowns) > 0:
		return pick(w.rng, unknowns)
	}
	return pick(w.rng, of.constants)
}

// familyMotif uses any one family of single numbers: as a prior or a likelihood, whole, truncated or censored.
func (w *writer) familyMotif() motif {
	f := pick(w.rng, families)
	limits, offer := "(«0.5|0.25 + $o», «|3|2 + $p»)", "r:max(-2, min(@x, 3))"
	if f.whole {
		limits, offer = "(«1|1|0.5», «|3|2 + $n»)", "n:min(@x, 5)"
	}
	if f.narrow {
		return pick(w.rng, []motif{{"@x ~ " + f.call, offer}, {"for (i in 1:2) { @y[i] ~ " + f.call + " }", ""}})
	}
	return pick(w.rng, []motif{
		{"@x ~ " + f.call + "«|| T" + limits + "| C" + limits + "»\n@y ~ dnorm(min(@x, 3), 0.5)", offer},
		{"@x ~ " + f.call + "«| T" + limits + "| C" + limits + "»", offer},
		{"for (i in 1:2) { @y[i] ~ " + f.call + "«|| T" + limits + "» }", ""},
		{"@x ~ " + f.call + "«|| T" + limits + "»\n@y ~ «dinterval(@x, c(1, 2))|dinterval(@x, 0.5 + $p)|dround(@x, 0)»", offer},
	})
}
