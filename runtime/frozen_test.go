package runtime

import (
	"testing"

	"github.com/bmodel/bmodel/internal/engine"
)

// The warning stands from the start, until a joint move shifts the node.
func TestWarnsOfNodesThatCannotMove(t *testing.T) {
	for relations, want := range map[string]bool{
		"a ~ dbern(0.5); b ~ dbern(a); y ~ dnorm(b, 1); sample a by enumeration":                                 true,
		"a ~ dbern(0.5); b ~ dbern(0.1 + 0.9 * a); y ~ dnorm(b, 1)":                                              false,
		"n ~ dpois(9); all ~ dbin(1, n); y ~ dnorm(all, 1)":                                                      true,
		"a ~ dpois(3); b ~ dpois(3); y ~ dinterval(a + b, c(4, 5))":                                              true,
		"a ~ dpois(3); b ~ dpois(3); y ~ dinterval(a + b, c(4, 6))":                                              false,
		"a ~ dpois(3); b ~ dpois(3); y ~ dsum(a, b)":                                                             false,
		"for (i in 1:5) { z[i] ~ dcat(c(1, 1, 1)) }; y ~ dbern(equals(sum(z == 2), 2)); sample z by enumeration": true,
		// Survival up to a sighting is fixed by the data, and after it can unwind from the end.
		`s ~ dunif(0, 1); z[1] <- 1; for (t in 2:12) { z[t] ~ dbern(s * z[t - 1]) }
		y ~ dbern(z[6] * (0.01 + 0.9 * z[12])); sample z by enumeration`: false,
		// An unknown class that is kept for life.
		`s ~ dunif(0, 1); move[1, 1:3] <- c(s, 0, 1 - s); move[2, 1:3] <- c(0, s, 1 - s); move[3, 1:3] <- c(0, 0, 1)
		z[1] ~ dcat(c(1, 1, 0)); for (t in 2:5) { z[t] ~ dcat(move[z[t - 1], ]) }
		seen <- c(0.2, 0.7, 0); y ~ dbern(seen[z[5]]); sample z by enumeration`: true,
	} {
		for seed := range uint64(5) {
			p, _, err := prepareText(t, relations, "y <- 1")
			c := must(must(p, err)(t).NewChain(engine.ChainOptions{Seed: seed}))(t)
			troubles := c.Troubles()
			if got := len(troubles) == 1 && troubles[0].Key == "frozen"; got != want {
				t.Errorf("%s: with seed %d, warned = %v", relations, seed, got)
			}
			for range 2000 {
				c.Step()
			}
			if len(c.Troubles()) > 0 {
				t.Errorf("%s: with seed %d, no joint move freed the node", relations, seed)
			}
		}
	}
}

func TestWarnsOfEqualitiesThatNoSamplerKeeps(t *testing.T) {
	for relations, want := range map[string]int{
		"for (i in 1:40) { z[i] ~ dcat(c(1, 1, 1)) }; y ~ dbern(equals(sum(z == 2), 9))": 1,
		"for (i in 1:40) { z[i] ~ dbern(0.5) }; y ~ dbern(equals(max(z), 1))":            0,
	} {
		p, _, err := prepareText(t, relations, "y <- 1")
		if got := must(p, err)(t).Warnings(); len(got) != want {
			t.Errorf("%s: got the warnings %v, want %d", relations, got, want)
		}
	}
}
