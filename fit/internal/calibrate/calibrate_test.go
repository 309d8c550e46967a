package calibrate

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

// By definition, a p-value is the chance of the outcomes whose p-values are no larger.
func TestUniformityIsAnExactPValue(t *testing.T) {
	const n, bins, outcomes = 6, 4, 4096
	known, ps := map[[bins]int]float64{}, make([]float64, outcomes)
	for outcome := range ps {
		var counts [bins]int
		for i, rest := 0, outcome; i < n; i, rest = i+1, rest/bins {
			counts[rest%bins]++
		}
		if _, found := known[counts]; !found {
			known[counts] = uniformity(counts[:])
		}
		ps[outcome] = known[counts]
	}
	for counts, p := range known {
		chance := 0.0
		for _, other := range ps {
			if other <= p+1e-9 {
				chance += 1.0 / outcomes
			}
		}
		if math.Abs(chance-p) > 1e-9 {
			t.Errorf("%v has p = %g, but outcomes as extreme have chance %g", counts, p, chance)
		}
	}
}

func TestAWrongPosteriorFailsAndIsDescribed(t *testing.T) {
	for _, c := range []struct {
		mean, sd float64
		want     string
	}{
		{0, 1, ""}, {0.5, 1, "posterior too high"}, {-0.5, 1, "posterior too low"}, {0, 0.6, "posterior too narrow"}, {0, 2, "posterior too wide"},
	} {
		rng, posterior := random.New(1, 0), make([]float64, 200)
		r := &Result{Sets: 200, Quantities: []Quantity{{Counts: make([]int, Bins)}}}
		for set := range r.Sets {
			for i := range posterior {
				posterior[i] = c.mean + c.sd*rng.Normal()
			}
			r.add(set, ranking{bins: []int{binOf(rng.Normal(), posterior, rng.Uniform())}, mixed: true}, nil)
		}
		got := ""
		r.judge()
		if r.Verdict != Passed {
			got = r.Quantities[0].Shape()
		}
		if got != c.want {
			t.Errorf("mean %g, sd %g: got %q with p = %g, want %q", c.mean, c.sd, got, r.Quantities[0].P, c.want)
		}
	}
}

func TestTiesAreSpreadOverTheirRanks(t *testing.T) {
	posterior := []float64{0, 1, 1, 2}
	if first, last := binOf(1, posterior, 0.001), binOf(1, posterior, 0.999); first != 4 || last != 15 {
		t.Errorf("ranks 1 to 3 of 0 to 4 fill the bins %d to %d, not 4 to 15", first, last)
	}
}

func TestManyBadFitsLeaveNoPass(t *testing.T) {
	r := &Result{Sets: 100, Unfitted: 3, Unmixed: 3}
	r.judge()
	if r.Verdict != Inconclusive {
		t.Errorf("got %s", r.Verdict)
	}
}
