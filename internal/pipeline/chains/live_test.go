package chains

import (
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/engine"
)

func TestATroubleIsToldAgainIfItRecursOrSpoilsTheRun(t *testing.T) {
	for spoils, want := range map[bool][]int{false: {1, 0, 1}, true: {1, 1, 1}} {
		live := &Live{run: start(t, &autoregression{spoils: spoils}, engine.RunOptions{Chains: 2, Thin: 1})}
		var got []int
		for _, steps := range []int{3, 0, 1} {
			must(t, live.Advance(t.Context(), steps, 1, nil, func(float64) {}))
			got = append(got, len(live.Troubles()))
		}
		if !slices.Equal(got, want) {
			t.Errorf("with spoils %v the calls had %v warnings, not %v", spoils, got, want)
		}
	}
}
