package runtime_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/runtime"
)

func TestOpenGivesTheDrawsOfRun(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	model, err := coin()
	check(err)
	options := engine.RunOptions{Chains: 1, Warmup: 100, Draws: 50, Thin: 1, Seed: 3}
	session, err := runtime.Open(model, chains.Setup{Options: options.Planning(), Monitor: []string{"p"}})
	check(err)
	run, err := session.Start(t.Context(), options)
	check(err)
	defer run.Draws.Close()
	check(run.Sample(t.Context()))
	got, err := run.Draws.Read(run.Draws.MonitoredIndices())
	check(err)

	whole, err := runtime.Run(t.Context(), model, runtime.Options{Chains: 1, Warmup: 100, Draws: 50, Seed: 3})
	check(err)
	want, err := whole.Values("p")
	check(err)
	if diff := cmp.Diff([][]float64{want}, got); diff != "" {
		t.Error(diff)
	}
}
