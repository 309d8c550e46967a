package runtime

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/persist"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime/internal/planner"
)

// A specimen is a small model with proper priors, whose data are called y. Its
// first line names the samplers that it is there to test.
type specimen struct {
	t    *testing.T
	text string
	tree *lang.Model
	// prior simulates the model; a row holds y, then the other variables' cells.
	prior engine.Chain
	yDims []int
	names []string
}

func must[T any](value T, err error) func(t testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func eachSpecimen(t *testing.T, test func(t *testing.T, s *specimen)) {
	for _, path := range must(filepath.Glob("testdata/samplers/*.bm"))(t) {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".bm"), func(t *testing.T) {
			t.Parallel()
			s := &specimen{t: t, text: string(must(os.ReadFile(path))(t))}
			s.tree = must(lang.Parse(path, s.text, lang.Options{}))(t)
			p := s.plan(nil)
			y := p.model.Variable("y")
			s.yDims = y.Dims
			p.Record(slices.Concat(y.Cells, s.unknowns(p)))
			s.prior = must(p.NewChain(engine.ChainOptions{Seed: 1}))(t)
			test(t, s)
		})
	}
}

func (s *specimen) plan(set *data.Set) *plan {
	return must(Prepare((*program.Handle)(must(compiler.Compile(s.tree, set, compiler.Options{}))(s.t)).Program().Model(), engine.Options{}))(s.t).(*plan)
}

func (s *specimen) unknowns(p *plan) (cells []graph.Ref) {
	s.names = nil
	for id := range graph.NodeID(len(p.model.Nodes)) {
		if v := p.model.RelationOf(id).Variable; v.Name != "y" {
			for _, cell := range p.model.Cells(id) {
				s.names = append(s.names, v.CellName(int(cell)))
				cells = append(cells, v.Cells[cell])
			}
		}
	}
	return cells
}

// simulate returns the plan for a fresh data set, recording the unknowns, and their true values.
func (s *specimen) simulate() (p *plan, truth []float64) {
	n := graph.CellsIn(s.yDims)
	row := make([]float64, n+len(s.names))
	s.prior.Record(row)
	y := data.Vector("y", row[:n])
	y.Dims = s.yDims
	p = s.plan(must(data.NewSet(y))(s.t))
	p.Record(s.unknowns(p))
	return p, row[n:]
}

func (s *specimen) warmChain(p *plan, seed uint64, warmup int) engine.Chain {
	c := must(p.NewChain(engine.ChainOptions{Seed: seed, Warmup: warmup}))(s.t)
	for range warmup {
		c.Step()
	}
	return c
}

func TestSpecimensGetTheirSamplers(t *testing.T) {
	eachSpecimen(t, func(t *testing.T, s *specimen) {
		p, _ := s.simulate()
		header, _, _ := strings.Cut(s.text, "\n")
		for _, want := range regexp.MustCompile(`(\w+): ([^.]+)\.`).FindAllStringSubmatch(header, -1) {
			if !slices.ContainsFunc(p.Updates(), func(u engine.Update) bool { return u.Sampler == want[2] && strings.Contains(u.Nodes, want[1]) }) {
				t.Errorf("%s is not sampled by %s: %v", want[1], want[2], p.Updates())
			}
		}
	})
}

// batchMeans estimates the means of x and of sqrt|x|, with their variances, from weighted draws.
func batchMeans(width, batches, size int, next func(row []float64) (weight float64)) (means, variances []float64) {
	row, sums, weights, total := make([]float64, width+1), make([][]float64, batches), make([]float64, batches), 0.0
	means, variances = make([]float64, 2*width), make([]float64, 2*width)
	for b := range sums {
		sums[b] = make([]float64, 2*width)
		for range size {
			weight := next(row)
			weights[b], total = weights[b]+weight, total+weight
			for k, x := range row[:width] {
				sums[b][2*k] += weight * x
				sums[b][2*k+1] += weight * math.Sqrt(math.Abs(x))
			}
		}
	}
	for k := range means {
		for b := range sums {
			means[k] += sums[b][k] / total
		}
		for b := range sums {
			deviation := (sums[b][k] - means[k]*weights[b]) / total
			variances[k] += deviation * deviation
		}
	}
	return means, variances
}

// The reference weights draws from the prior by their likelihood, so it uses no Markov chain.
func TestPosteriorsMatchImportanceSampling(t *testing.T) {
	size := 400
	if testing.Short() {
		size = 100
	}
	eachSpecimen(t, func(t *testing.T, s *specimen) {
		p, _ := s.simulate()
		width, c := len(s.names), s.warmChain(p, 2, 500)
		got, gotVariance := batchMeans(width, 100, size, func(row []float64) float64 {
			c.Step()
			c.Record(row)
			return 1
		})

		deviance := p.Deviance()
		p.sampled, p.factors, p.schedule, p.rival = nil, nil, &planner.Schedule{}, nil
		clear(p.isSampled)
		p.Record(append(s.unknowns(p), deviance))
		prior := s.warmChain(p, 3, 0)
		want, wantVariance := batchMeans(width, 100, 10*size, func(row []float64) float64 {
			prior.Record(row)
			return math.Exp(-row[width] / 2)
		})
		for k := range want {
			if se := math.Sqrt(gotVariance[k] + wantVariance[k]); !(math.Abs(got[k]-want[k]) <= 4.5*se+1e-9) {
				t.Errorf("%s, moment %d: got %.4f, want %.4f, with standard error %.4f", s.names[k/2], k%2, got[k], want[k], se)
			}
		}
	})
}

// Simulation-based calibration: the true value's rank among posterior draws is uniform.
func TestRanksOfTrueValuesAreUniform(t *testing.T) {
	if testing.Short() {
		t.Skip("hundreds of fits")
	}
	const fits, kept, thin = 200, 9, 15
	eachSpecimen(t, func(t *testing.T, s *specimen) {
		ties, row := random.New(4, 0), make([]float64, len(s.names))
		shift, spread := make([]float64, len(row)), make([]float64, len(row))
		for fit := range uint64(fits) {
			p, truth := s.simulate()
			c, ranks, tiebreak := s.warmChain(p, fit, 100), make([]float64, len(row)), ties.Uniform()
			for range kept {
				for range thin {
					c.Step()
				}
				c.Record(row)
				for k, x := range row {
					if x < truth[k] || x == truth[k] && ties.Uniform() < tiebreak {
						ranks[k]++
					}
				}
			}
			// A uniform rank on 0..9 has mean 4.5 and variance 8.25; its squared deviation has variance 52.8.
			for k, rank := range ranks {
				shift[k] += (rank - 4.5) / math.Sqrt(8.25*fits)
				spread[k] += ((rank-4.5)*(rank-4.5) - 8.25) / math.Sqrt(52.8*fits)
			}
		}
		for k, name := range s.names {
			if math.Abs(shift[k]) > 4.2 || math.Abs(spread[k]) > 4.2 {
				t.Errorf("%s: the ranks' mean is off by %.1f standard errors and their spread by %.1f", name, shift[k], spread[k])
			}
		}
	})
}

func TestSamplingDoesNotAllocate(t *testing.T) {
	var chains []engine.Chain
	t.Run("start", func(t *testing.T) {
		started := make(chan engine.Chain, 100)
		t.Cleanup(func() {
			for len(started) > 0 {
				chains = append(chains, <-started)
			}
		})
		eachSpecimen(t, func(_ *testing.T, s *specimen) {
			p, _ := s.simulate()
			started <- s.warmChain(p, 5, 200)
		})
	})
	row := make([]float64, 100)
	for _, c := range chains {
		if allocations := testing.AllocsPerRun(100, func() { c.Step(); c.Record(row) }); allocations != 0 {
			t.Errorf("a step allocates %g times", allocations)
		}
	}
}

func TestRestoredChainGoesOnExactly(t *testing.T) {
	eachSpecimen(t, func(t *testing.T, s *specimen) {
		p, _ := s.simulate()
		options := engine.ChainOptions{Seed: 6, Warmup: 200}
		steady, restored := must(p.NewChain(options))(t), must(p.NewChain(options))(t)
		want, got := make([]float64, len(s.names)), make([]float64, len(s.names))
		for range 8 {
			for range 37 {
				steady.Step()
				restored.Step()
			}
			steady.Record(want)
			restored.Record(got)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatalf("-steady +restored:\n%s", diff)
			}
			saved := persist.NewWriter()
			restored.Persist(saved)
			reader := persist.NewReader(saved.Bytes())
			restored = must(p.NewChain(options))(t)
			restored.Persist(reader)
			if reader.Finish() != nil {
				t.Fatal(reader.Finish())
			}
		}
	})
}
