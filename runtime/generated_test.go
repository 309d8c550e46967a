package runtime

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/graph/library"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/randommodel"
	"github.com/bmodel/bmodel/runtime/internal/reference"
	"github.com/bmodel/bmodel/stdlib"
)

var (
	modelCount = flag.Int("models", 400, "how many random models to check")
	firstModel = flag.Int("first", 1, "the number of the first random model")
)

// Runs of these sizes must reach every rule, and every pair of rules and every family.
const (
	enoughForRules = 400
	enoughForPairs = 5000
)

// variants lists the values of Move.Variants that the models must reach.
var variants = []string{
	"conjugate normal", "conjugate gamma", "conjugate beta", "conjugate Dirichlet", "conjugate Wishart", "normal block",
	"lock-step", "standardised effects", "ordered gaps", "all labels at once", "below a cut", "reads its own cut",
	"states drawn jointly", "states summed out", "contested", "counts by a series", "counts in closed form",
}

// A trial is one random model with its data, read both by the compiler and by the reference.
type trial struct {
	text, data   string
	rng          *rand.Rand
	tree         *lang.Model
	reference    *reference.Model
	observations []*data.Array
	plain        bool
	plan         *plan
	conditionals []planner.Conditional
	// cells lists the reference's cells that the chains record, and names their names.
	cells []cell
}

type cell struct {
	name     string
	value    *float64
	belowCut bool
}

// newTrial writes models until one has data that importance sampling can cope with.
func newTrial(number int) (*trial, error) {
	for attempt := uint64(0); ; attempt++ {
		r := &trial{rng: rand.New(rand.NewPCG(uint64(number), attempt)), plain: number%10 == 0}
		r.text = randommodel.Model(r.rng)
		r.plain = r.plain && randommodel.SuitsPlainSamplers(r.text)
		tree, err := lang.Parse("random.bm", r.text, lang.Options{})
		if err != nil {
			return r, err
		}
		r.tree, r.reference = tree, reference.Load(tree)
		if r.simulateData() && r.importance(pilotDraws).effective >= leastPilotWorth {
			return r, nil
		}
	}
}

// simulateData observes the variables that are named for it, with a few values left missing.
func (r *trial) simulateData() bool {
	m := r.reference
	simulate := func(n *reference.Node) float64 {
		if value, observed := randommodel.Observation(n.Variable); observed && !math.IsNaN(value) {
			if m.Arrays[n.Variable].Values[0] != value {
				m.Arrays[n.Variable].Values[0] = value
				return math.Inf(-1)
			}
			return n.LogDensity()
		}
		return n.Draw(r.rng)
	}
	for try := 0; math.IsInf(m.Walk(simulate), -1); try++ {
		if try == 50 {
			return false
		}
	}
	arrays := map[string]*data.Array{}
	for _, n := range m.Nodes {
		array := m.Arrays[n.Variable]
		_, n.Observed = randommodel.Observation(n.Variable)
		if !n.Observed || len(n.Offsets) < len(array.Values) && n.Family != "dinterval" && r.rng.IntN(12) == 0 {
			n.Observed = false
			continue
		}
		if arrays[n.Variable] == nil {
			arrays[n.Variable] = data.Vector(n.Variable, slices.Repeat([]float64{math.NaN()}, len(array.Values)))
			if len(array.Dims) > 1 {
				arrays[n.Variable].Dims = array.Dims
			}
			r.observations = append(r.observations, arrays[n.Variable])
		}
		for _, offset := range n.Offsets {
			arrays[n.Variable].Values[offset] = array.Values[offset]
		}
	}
	for _, array := range r.observations {
		r.data += fmt.Sprintln(array.Name, array.Values)
	}
	return true
}

// prepare compiles and plans the model, to record every cell that is not a constant.
func (r *trial) prepare() error {
	set, err := data.NewSet(r.observations...)
	if err != nil {
		return err
	}
	compiled, err := compiler.Compile(r.tree, set, compiler.Options{Plain: r.plain})
	if err != nil {
		return err
	}
	m := (*program.Handle)(compiled).Program().Model()
	r.plan, err = prepare(m, planner.Options{Audit: func(c planner.Conditional) { r.conditionals = append(r.conditionals, c) }})
	if err != nil {
		return err
	}
	r.record()
	return nil
}

func checkRandomModel(number int, reached *coverage) (r *trial, err error) {
	defer diag.Recover(&err)
	r, err = newTrial(number)
	if err != nil {
		return r, err
	}
	if err := r.prepare(); err != nil {
		return r, err
	}
	reached.add(r)
	if err := r.checkExactly(reached); err != nil {
		return r, err
	}
	if err := r.checkRecordingLeavesThePath(); err != nil {
		return r, err
	}
	return r, r.checkPosterior()
}

// TestRandomModels holds the compiler and the samplers to a plain reading of each model. For a longer run:
//
//	go test ./runtime -run RandomModels -v -timeout 0 -models 20000
func TestRandomModels(t *testing.T) {
	count := *modelCount
	if testing.Short() {
		count = min(count, 50)
	}
	reached, failures := &coverage{counts: map[string]int{}}, 0
	for number := *firstModel; number < *firstModel+count && failures < 20; number++ {
		r, err := checkRandomModel(number, reached)
		if err == nil {
			continue
		}
		failures++
		t.Errorf("model %d (-first %[1]d -models 1): %v", number, err)
		if r != nil {
			t.Logf("plain: %v\n%s%s", r.plain, r.text, r.data)
		}
	}
	reached.report(t, count)
}

// A coverage counts the models that reached each rule, pair of rules, variant and family.
type coverage struct {
	counts map[string]int
	// changes and values count the exact comparisons.
	changes, values int
}

func pairName(a, b string) string { return min(a, b) + " + " + max(a, b) }

func (c *coverage) add(r *trial) {
	seen := map[string]bool{}
	var names []string
	moves := slices.Concat(r.plan.schedule.Moves, r.plan.schedule.Deferred)
	for _, move := range moves {
		names = append(names, move.Rules...)
		for _, variant := range move.Variants {
			seen[variant] = true
		}
	}
	for _, a := range names {
		seen[a] = true
		for _, b := range names {
			seen[pairName(a, b)] = a != b
		}
	}
	for _, n := range r.reference.Nodes {
		seen[n.Family] = true
	}
	for name, found := range seen {
		if found {
			c.counts[name]++
		}
	}
}

func (c *coverage) report(t *testing.T, count int) {
	singles, pairs := map[string]bool{}, map[string]bool{}
	for _, list := range [][]planner.Rule{rules(), plainRules()} {
		for i, rule := range list {
			singles[rule.Name] = true
			for _, other := range list[:i] {
				pairs[pairName(rule.Name, other.Name)] = true
			}
		}
	}
	demand := func(kind string, names []string, enough int) {
		var counts []string
		for _, name := range names {
			counts = append(counts, fmt.Sprintf("%s %d", name, c.counts[name]))
			if c.counts[name] == 0 && count >= enough && !t.Failed() {
				defer t.Errorf("no model reached %q; add a motif for it to package randommodel", name)
			}
		}
		t.Logf("%s: %s", kind, strings.Join(counts, ", "))
	}
	demand("rules", slices.Concat(slices.Sorted(maps.Keys(singles)), variants), enoughForRules)
	demand("pairs", slices.Sorted(maps.Keys(pairs)), enoughForPairs)
	demand("families", reference.Families(), enoughForPairs)
	t.Logf("compared exactly: %d changes of density, %d recorded values", c.changes, c.values)
}

func TestReferenceKnowsEveryFamily(t *testing.T) {
	builtIn := (*library.Library)(stdlib.New())
	for _, name := range builtIn.DistributionNames() {
		if name := builtIn.Distribution(name).Name; !slices.Contains(reference.Families(), name) {
			t.Errorf("add %s to the packages reference and randommodel", name)
		}
	}
}
