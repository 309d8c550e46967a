package runtime_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/runtime"
)

func TestRunReturnsItsDrawsWhenStopped(t *testing.T) {
	model, err := coin()
	if err != nil {
		t.Fatal(err)
	}
	var stopped *runtime.Draws
	for wait := 10 * time.Millisecond; stopped == nil || stopped.Len() == 0; wait *= 2 {
		ctx, cancel := context.WithTimeout(t.Context(), wait)
		stopped, err = runtime.Run(ctx, model, runtime.Options{Chains: 1, Draws: 1e9})
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Fatal(err)
		}
	}
	whole, err := runtime.Run(t.Context(), model, runtime.Options{Chains: 1, Draws: stopped.Len()})
	if err != nil {
		t.Fatal(err)
	}
	got, _ := stopped.Values("p")
	if want, _ := whole.Values("p"); len(want) == 0 || !slices.Equal(got, want) {
		t.Error("a second run of the model gave other draws")
	}
	if _, err := whole.Summary("q"); err == nil {
		t.Error("q has a summary")
	}
}

func TestRunRefusesBadOptions(t *testing.T) {
	model, err := coin()
	if err != nil {
		t.Fatal(err)
	}
	for _, options := range []runtime.Options{{Chains: -1}, {Draws: -1}, {Thin: -1}, {Threads: -1}, {Monitor: []string{"q"}}} {
		if _, err := runtime.Run(t.Context(), model, options); err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
}

func TestRunRaisesDoubtsWhateverIsMonitored(t *testing.T) {
	tree, err := lang.Parse("m.bm", `model { p ~ dbeta(9, 1); u ~ dnorm(0, 1) }
		report { doubt "It is high." if (post.mean(p) > 0.5) }`, lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, priorOnly := range []bool{false, true} {
		model, err := compiler.Compile(tree, nil, compiler.Options{PriorOnly: priorOnly})
		if err != nil {
			t.Fatal(err)
		}
		draws, err := runtime.Run(t.Context(), model, runtime.Options{Monitor: []string{"u"}})
		if err != nil {
			t.Fatal(err)
		}
		if report := draws.Report(); priorOnly != (report == nil) || report != nil && len(report.Doubts) != 1 {
			t.Errorf("with PriorOnly %v, got %+v", priorOnly, report)
		}
	}
}
