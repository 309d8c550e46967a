package chains

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/result/draws"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// autoregression is a plan whose chains have a known mixing rate and a standard normal target.
type autoregression struct {
	engine.Plan
	memory float64
	steps  atomic.Int64
	onStep func(total int64)
	// spoils says that its warning spoils the run.
	spoils bool
	// adjust, if set, changes each new chain.
	adjust func(engine.ChainOptions, *walker)
}

func (*autoregression) Record([]graph.Ref) {}

func (*autoregression) NeedsSearch(engine.Inits) bool { return false }
func (*autoregression) IsLarge() bool                 { return false }

func (p *autoregression) NewChain(o engine.ChainOptions) (engine.Chain, error) {
	w := &walker{plan: p, source: o.Stream(engine.Moving)}
	if o.From != nil {
		w.x = o.From[0]
	}
	if p.adjust != nil {
		p.adjust(o, w)
	}
	return w, nil
}

type walker struct {
	plan   *autoregression
	source *random.Source
	x      float64
	steps  int
	// centre and logMass put it in another mode, brake slows its approach, and until the step awayUntil it records nonsense.
	centre, logMass, brake float64
	awayUntil              int
}

func (w *walker) Step() {
	if total := w.plan.steps.Add(1); w.plan.onStep != nil {
		w.plan.onStep(total)
	}
	w.steps++
	memory := max(w.plan.memory, w.brake)
	w.x = memory*w.x + math.Sqrt(1-memory*memory)*w.source.Normal()
}

// Record counts only the first steps, so that after a longer warm-up the count cannot hold the verdict back.
func (w *walker) Record(row []float64) {
	row[0], row[1], row[2] = w.centre+w.x, 7, float64(min(w.steps, 100))
	if w.steps <= w.awayUntil {
		row[0] *= 1000
	}
}

func (w *walker) Position() []float64 { return []float64{w.x} }
func (w *walker) LogDensity() float64 { return w.logMass - w.x*w.x/2 }
func (w *walker) LogMass() float64    { return w.LogDensity() }

func (w *walker) Persist(c *persist.Codec) {
	w.source.Persist(c)
	c.Float(&w.x)
	c.Int(&w.steps)
	c.Float(&w.centre)
	c.Float(&w.logMass)
	c.Float(&w.brake)
	c.Int(&w.awayUntil)
}

func (w *walker) Troubles() []engine.Trouble {
	return []engine.Trouble{{Key: "none"}, {Key: "steps", Count: w.steps, Describe: func(count int) diag.Diagnostic {
		warning := diag.Warningf(diag.Pos{}, "%d steps", count)
		warning.Spoils = w.plan.spoils
		return *warning
	}}}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func layout() draws.Layout {
	return draws.Layout{Monitored: 2, Columns: []draws.Column{{Name: "x", Continuous: true}, {Name: "constant"}, {Name: "step"}}}
}

func start(t *testing.T, plan *autoregression, o engine.RunOptions) *Run {
	t.Helper()
	r, err := Start(t.Context(), plan, make([]graph.Ref, 3), layout(), o)
	must(t, err)
	return r
}

func columns(t *testing.T, r *Run) [][]float64 {
	t.Helper()
	all, err := r.Draws.Read([]int{0, 1, 2})
	must(t, err)
	return all
}

func unbroken(t *testing.T, memory float64, o engine.RunOptions) [][]float64 {
	t.Helper()
	r := start(t, &autoregression{memory: memory}, o)
	must(t, r.Sample(t.Context()))
	return columns(t, r)
}

// session samples in dir until the plan has taken stopAt steps, or with 0 to the end.
func session(t *testing.T, dir string, plan *autoregression, o engine.RunOptions, stopAt int64, adjust func(*runfolder.Folder)) (*Run, [][]float64) {
	t.Helper()
	folder, err := runfolder.Open(dir, runfolder.Continue)
	if _, absent := os.Stat(filepath.Join(dir, "run.json")); absent != nil {
		manifest := runfolder.Manifest{Layout: layout(), Recipe: runfolder.Recipe{Chains: o.Chains, Warmup: o.Warmup, Thin: o.Thin}}
		folder, err = runfolder.Create(dir, manifest, runfolder.Status{Draws: o.Draws}, false)
	}
	must(t, err)
	defer folder.Close()
	if adjust != nil {
		adjust(folder)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	plan.onStep = func(total int64) {
		if total == stopAt {
			cancel()
		}
	}
	r := start(t, plan, o)
	must(t, r.Attach(folder))
	if err := r.Sample(ctx); !errors.Is(err, context.Canceled) {
		must(t, err)
	}
	return r, columns(t, r)
}

func TestWarmupThinningAndTroubles(t *testing.T) {
	r := start(t, &autoregression{}, engine.RunOptions{Chains: 2, Warmup: 5, Draws: 3, Thin: 4})
	must(t, r.Sample(t.Context()))
	if diff := cmp.Diff([]float64{9, 13, 17, 9, 13, 17}, columns(t, r)[2]); diff != "" {
		t.Error(diff)
	}
	if got := r.Troubles().Error(); got != "warning: 34 steps" {
		t.Error(got)
	}
}

func TestSamplesUntilConvergedAtAnyThreadCount(t *testing.T) {
	o := engine.RunOptions{Chains: 4, Warmup: 100, Thin: 1, Threads: 1}
	if got := len(unbroken(t, 0, o)[0]); got != 4*engine.FirstCheck {
		t.Errorf("independent draws took %d", got)
	}
	// The effective share is (1 - 0.97) / (1 + 0.97), so 400 effective draws take about 26,000.
	want := unbroken(t, 0.97, o)
	if got := len(want[0]); got < 20_000 || got > 100_000 {
		t.Errorf("a slow chain took %d draws", got)
	}
	o.Threads = 3
	if !cmp.Equal(want, unbroken(t, 0.97, o)) {
		t.Error("the draws depend on the number of threads")
	}
	o.Chains = 1
	if got := len(unbroken(t, 1, o)[0]); got != 4*engine.FirstCheck {
		t.Errorf("a stuck chain took %d draws", got)
	}
}

func TestStopsChangeNoDraw(t *testing.T) {
	for _, length := range []int{700, 0} {
		o := engine.RunOptions{Chains: 3, Warmup: 200, Draws: length, Thin: 2, Threads: 2}
		dir := t.TempDir()
		for _, stopAt := range []int64{1, 150, 777, 1500, 3000} {
			session(t, dir, &autoregression{memory: 0.97}, o, stopAt, nil)
		}
		_, got := session(t, dir, &autoregression{memory: 0.97}, o, 0, nil)
		if !cmp.Equal(unbroken(t, 0.97, o), got) {
			t.Errorf("length %d: the resumed run differs", length)
		}
		o.Draws = len(got[0])/o.Chains + 10
		plan := &autoregression{memory: 0.97}
		_, got = session(t, dir, plan, o, 0, nil)
		if !cmp.Equal(unbroken(t, 0.97, o), got) || plan.steps.Load() != 60 {
			t.Errorf("length %d: the lengthened run differs, or took %d steps", length, plan.steps.Load())
		}
	}
}

func TestResumeByAnotherBuild(t *testing.T) {
	foreign := func(f *runfolder.Folder) {
		for i := range f.Checkpoints {
			f.Checkpoints[i].Build = "another"
			clear(f.Checkpoints[i].State)
		}
	}
	unreadable := func(f *runfolder.Folder) { f.Checkpoints[0].State = f.Checkpoints[0].State[:8] }
	o, dir := engine.RunOptions{Chains: 1, Warmup: 50, Draws: 100, Thin: 1}, t.TempDir()
	session(t, dir, &autoregression{memory: 0.5}, o, 0, nil)
	for _, adjust := range []func(*runfolder.Folder){foreign, unreadable} {
		o.Draws += 100
		session(t, dir, &autoregression{memory: 0.5}, o, 70, adjust)
		if r, got := session(t, dir, &autoregression{memory: 0.5}, o, 0, adjust); !cmp.Equal(unbroken(t, 0.5, o), got) || len(r.Troubles()) != 1 {
			t.Errorf("a build that samples alike did not retrace the run: %v", r.Troubles())
		}
	}

	before := unbroken(t, 0.5, o)
	o.Draws = 400
	r, got := session(t, dir, &autoregression{memory: 0.4}, o, 0, foreign)
	if !cmp.Equal(before[0], got[0][:300]) || got[2][300] != 51 || got[0][300] == unbroken(t, 0.4, o)[0][0] {
		t.Error("a build that samples differently did not keep the draws, and warm up with a new seed")
	}
	if !strings.Contains(r.Troubles().Error(), "warmed up afresh") {
		t.Errorf("no warning among: %v", r.Troubles())
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	plan := &autoregression{onStep: func(int64) { panic("lost") }}
	err := start(t, plan, engine.RunOptions{Chains: 4, Draws: 10, Thin: 1, Threads: 2}).Sample(t.Context())
	if _, ok := errors.AsType[*diag.InternalError](err); !ok {
		t.Errorf("got %v", err)
	}
}
