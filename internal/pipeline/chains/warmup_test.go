package chains

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/result/verdict"
)

func judged(t *testing.T, plan *autoregression, o engine.RunOptions) (*Run, verdict.Verdict) {
	t.Helper()
	r := start(t, plan, o)
	must(t, r.Sample(t.Context()))
	v, err := verdict.Of(r.Draws, nil)
	must(t, err)
	return r, v
}

// secondChain gives the first start of the second chain a flaw.
func secondChain(flaw func(*walker)) func(engine.ChainOptions, *walker) {
	return func(o engine.ChainOptions, w *walker) {
		if o.Index == 1 && o.Seed == 0 {
			flaw(w)
		}
	}
}

func inMode(logMass float64) *autoregression {
	return &autoregression{adjust: secondChain(func(w *walker) { w.centre, w.logMass = 50, logMass })}
}

func drifting() *autoregression {
	return &autoregression{memory: 0.5, adjust: secondChain(func(w *walker) { w.x, w.brake = 60, 0.995 })}
}

// lateComer stays far away, unseen by the log density, for 30 draws after a warm-up of 200.
func lateComer() *autoregression {
	return &autoregression{adjust: secondChain(func(w *walker) { w.awayUntil = 230 })}
}

func TestNegligibleModeIsLeftAndComparableOneKept(t *testing.T) {
	o := engine.RunOptions{Chains: 4, Warmup: 200, Thin: 1}
	r, v := judged(t, inMode(-30), o)
	if !v.Converged() || !strings.Contains(v.Notes().Error(), "chain 2 ended warm-up in a region of negligible mass") || slices.Max(columns(t, r)[0]) > 6 {
		t.Errorf("%s %v", v.Line(), v.Notes())
	}
	r, v = judged(t, inMode(-5), o)
	if told := v.Warning("", "").Error(); v.Converged() || r.Draws.Len() > 8000 || !strings.Contains(told, "in chains 1, 3, 4; near 50 in chain 2") {
		t.Errorf("%s %s", v.Line(), told)
	}
}

func TestDriftingChainIsWarmedFurther(t *testing.T) {
	r, v := judged(t, drifting(), engine.RunOptions{Chains: 2, Warmup: 200, Thin: 1, Draws: 1000})
	if !v.Converged() || len(v.Notes()) != 1 || slices.Max(columns(t, r)[0]) > 6 {
		t.Errorf("%s %v", v.Line(), v.Notes())
	}
	alone := &autoregression{memory: 0.5, adjust: func(o engine.ChainOptions, w *walker) {
		if o.From == nil {
			w.x, w.brake = 60, 0.995
		}
	}}
	if _, v := judged(t, alone, engine.RunOptions{Chains: 1, Warmup: 200, Thin: 1, Draws: 4000}); !strings.Contains(v.Notes().Error(), "still drifting") {
		t.Errorf("%s %v", v.Line(), v.Notes())
	}
}

func TestUnsettledBeginning(t *testing.T) {
	o := engine.RunOptions{Chains: 4, Warmup: 200, Thin: 1}
	r, v := judged(t, lateComer(), o)
	kept := columns(t, r)[0]
	if !v.Converged() || r.Draws.SetAside != 500 || len(kept) != 4000 || math.Abs(slices.Max(kept)) > 6 {
		t.Errorf("%s %d draws were set aside", v.Line(), r.Draws.SetAside)
	}
	o.Draws = 1000
	asked, v := judged(t, lateComer(), o)
	if told := v.Warning("", "").Error(); v.Converged() || asked.Draws.SetAside != 0 || !strings.Contains(told, "beginning of the run is bad") {
		t.Errorf("%s %s", v.Line(), told)
	}
	o.SetAside = r.Draws.StepsSetAside()
	replay, err := Start(t.Context(), lateComer(), make([]graph.Ref, 3), layout(), o)
	must(t, err)
	must(t, replay.Sample(t.Context()))
	if !cmp.Equal(kept, columns(t, replay)[0]) {
		t.Error("a replay passed through other states")
	}
}

func TestStopsChangeNoDecision(t *testing.T) {
	o := engine.RunOptions{Chains: 3, Warmup: 200, Thin: 1, Threads: 2}
	foreign := func(f *runfolder.Folder) { f.Checkpoints[2].Build = "another" }
	for name, plan := range map[string]func() *autoregression{
		"restart": func() *autoregression { return inMode(-30) }, "drift": drifting, "set aside": lateComer,
	} {
		whole, _ := judged(t, plan(), o)
		for _, adjust := range []func(*runfolder.Folder){nil, foreign} {
			dir := t.TempDir()
			for _, stopAt := range []int64{250, 360, 90, 400, 2000, 900, 700} {
				session(t, dir, plan(), o, stopAt, nil)
			}
			r, got := session(t, dir, plan(), o, 0, adjust)
			if !cmp.Equal(columns(t, whole), got) || !cmp.Equal(whole.Draws.Notes, r.Draws.Notes) {
				t.Errorf("%s: the resumed run differs", name)
			}
		}
	}
}

func TestDistrustMeansNotConverged(t *testing.T) {
	dir := t.TempDir()
	r, _ := session(t, dir, &autoregression{spoils: true}, engine.RunOptions{Chains: 2, Warmup: 100, Thin: 1}, 0, nil)
	folder, err := runfolder.Open(dir, runfolder.Read)
	must(t, err)
	defer folder.Close()
	v, err := verdict.Of(folder.Draws, nil)
	must(t, err)
	if v.Converged() || !r.GaveUp || folder.Draws.Len() != engine.FirstCheck {
		t.Error(v.Line())
	}
}
