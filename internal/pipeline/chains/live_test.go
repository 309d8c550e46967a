package chains

import (
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/engine"
)

func TestATroubleIsToldAgainIfItRecursOrSpoilsTheRun(t *testing.T) {
	for cure, want := range map[string][]int{"Run for longer.": {1, 0, 1}, "Do not trust this run.": {1, 1, 1}} {
		live := &Live{run: start(t, &autoregression{cure: cure}, engine.RunOptions{Chains: 2, Thin: 1})}
		var got []int
		for _, steps := range []int{3, 0, 1} {
			must(t, live.Advance(t.Context(), steps, 1, nil, func(float64) {}))
			got = append(got, len(live.Troubles()))
		}
		if !slices.Equal(got, want) {
			t.Errorf("with the cure %q the calls had %v warnings, not %v", cure, got, want)
		}
	}
}
