package assemble

import (
	"strings"
	"testing"

	"github.com/bmodel/bmodel/lang"
)

func TestIfTakesOneBranch(t *testing.T) {
	const model = `
function sign(x) {
  if (x > 0) { s <- 1 } else if (x < 0) { s <- -1 } else { s <- 0 }
  return s
}
data {
  for (i in 1:3) { signs[i] <- sign(x[i]) }
  if (n > 5) { shape[1, 1] <- x[99] } else { shape <- x }
  if (n > 5) { absent <- 1 }
  fallback <- ifelse(n > 5, absent, 7)
  if <- 2
  else <- if + 1
}
model {
  for (i in 1:3) {
    if (x[i] > 0) { y[i] ~ dnorm(0, 1) } else { y[i] <- x[i] }
  }
  if (n > 5) { unused ~ dnorm(0, 1) }
}
report { monitor y, unused }`
	p := build(t, model, readData(t, "data.R", "x <- c(-2, 0, 3)\nn <- 3"), Options{})
	for name, want := range map[string][]float64{"signs": {-1, 0, 1}, "shape": {-2, 0, 3}, "fallback": {7}, "else": {3}} {
		check(t, name, p.Data(name).Values, want)
	}
	check(t, "nodes", len(p.Model().Nodes), 1)
	monitored, _ := p.Monitors()
	check(t, "monitored cells", len(monitored), 3)
}

func TestIfRefusesWhatTheDataDoNotSettle(t *testing.T) {
	for relations, want := range map[string]string{
		"z ~ dnorm(0, 1); if (z > 0) { y <- 1 }":   "must be fixed by the data, but z is random",
		"if (c(1, 0)) { y <- 1 }":                  "must be a single value",
		"if (NA > 1) { y <- 1 } else { y <- 2 }":   "is missing",
		"if (0) { m <- 1 }; y ~ dnorm(m, 1)":       "m is",
		"if (1) { y <- 1 }; if (2) { y <- 2 }":     "y is defined twice",
		"for (i in 1:2) { if (i > 0) { y <- i } }": "writing y[i],",
	} {
		tree, err := lang.Parse("test.bm", "model { "+relations+" }", lang.Options{})
		if err == nil {
			_, err = Compile(tree, nil, Options{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", relations, err, want)
		}
	}
}
