package start_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime/internal/start"
)

var update = flag.Bool("update", false, "rewrite the expected messages")

// A problem is a model in which every unknown is sampled.
type problem struct {
	m                *graph.Model
	sampled, factors []graph.NodeID
	inits            map[*graph.Variable][]float64
}

// newProblem compiles text. Lines that begin "# data:" and "# inits:" hold those in R's notation.
func newProblem(t testing.TB, text string) *problem {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	section := func(name string) *data.Set {
		dump := "unused <- 0\n"
		for line := range strings.Lines(text) {
			if rest, found := strings.CutPrefix(line, "# "+name+": "); found {
				dump += rest
			}
		}
		set, err := data.Read(name+".R", strings.NewReader(dump), data.Options{})
		check(err)
		return set
	}
	tree, err := lang.Parse("model.bm", text, lang.Options{})
	check(err)
	model, err := compiler.Compile(tree, section("data"), compiler.Options{Seed: 1})
	check(err)
	compiled := (*program.Handle)(model).Program()
	p := &problem{m: compiled.Model()}
	p.inits, _ = compiled.Inits(section("inits"))
	for id := range graph.NodeID(len(p.m.Nodes)) {
		p.factors = append(p.factors, id)
		if p.m.Chart(id) != nil {
			p.sampled = append(p.sampled, id)
		}
	}
	return p
}

func (p *problem) find(seed uint64) ([]float64, error) {
	return start.Find(p.m, p.sampled, p.factors, p.inits, random.New(seed, 0))
}

func eachFile(t *testing.T, pattern string, test func(t *testing.T, path string, p *problem)) {
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatal("no file matches ", pattern)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			test(t, path, newProblem(t, string(text)))
		})
	}
}

// A model's variable called ok, if it has one, says what else its start must satisfy.
func TestFindsPossibleStarts(t *testing.T) {
	eachFile(t, "testdata/possible/*.bm", func(t *testing.T, _ string, p *problem) {
		for seed := range uint64(20) {
			state, err := p.find(seed)
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			at := p.m.Graph.At(state)
			for _, id := range p.factors {
				if density := at.Value(p.m.Nodes[id].LogDensity) + at.Value(p.m.Nodes[id].Valid); density-density != 0 {
					t.Fatalf("seed %d: %s has the log density %g", seed, p.m.Name(id), density)
				}
			}
			if ok := p.m.Variable("ok"); ok != nil && at.Value(ok.Cells[0]) != 1 {
				values := ""
				for _, id := range p.sampled[:min(len(p.sampled), 8)] {
					values += fmt.Sprintf(" %s = %.4g", p.m.Name(id), at.Values(p.m.Value(id)))
				}
				t.Fatalf("seed %d: not ok:%s", seed, values)
			}
		}
	})
}

func TestExplainsImpossibleStarts(t *testing.T) {
	eachFile(t, "testdata/impossible/*.bm", func(t *testing.T, path string, p *problem) {
		_, err := p.find(1)
		if err == nil {
			t.Fatal("a start was found")
		}
		golden := strings.TrimSuffix(path, ".bm") + ".txt"
		if *update {
			if err := os.WriteFile(golden, []byte(err.Error()+"\n"), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, _ := os.ReadFile(golden)
		if diff := cmp.Diff(string(want), err.Error()+"\n"); diff != "" {
			t.Error(diff)
		}
	})
}

func TestStartsDifferBySeedAlone(t *testing.T) {
	p := newProblem(t, "# data: y <- c(101, 99, 103)\nmodel { mu ~ dnorm(0, 1e-6); tau ~ dgamma(0.001, 0.001); for (i in 1:3) { y[i] ~ dnorm(mu, tau) } }")
	lowest, highest := math.Inf(1), math.Inf(-1)
	for seed := range uint64(10) {
		first, _ := p.find(seed)
		again, _ := p.find(seed)
		if diff := cmp.Diff(first, again); diff != "" {
			t.Error(diff)
		}
		mu := p.m.Graph.At(first).Value(p.m.Variable("mu").Cells[0])
		lowest, highest = min(lowest, mu), max(highest, mu)
	}
	if highest-lowest < 1 {
		t.Errorf("mu starts only from %g to %g", lowest, highest)
	}
}

func BenchmarkFind(b *testing.B) {
	models := map[string]string{
		"regression": `data { for (i in 1:n) { x[i] ~ dnorm(2000, 0.01); y[i] ~ dpois(500) } }
			model { a ~ dnorm(0, 1e-6); b ~ dnorm(0, 1e-6); for (i in 1:n) { y[i] ~ dpois(exp(a + b * x[i])) } }`,
		"occupancy": `data { for (i in 1:n) { y[i] ~ dbin(0.3, 3) } }
			model { psi ~ dunif(0, 1); p ~ dunif(0, 1); for (i in 1:n) { z[i] ~ dbern(psi); y[i] ~ dbin(p * z[i], 3) } }`,
		"effects": `data { for (i in 1:n) { y[i] ~ dnorm(200, 0.01) } }
			model { mu ~ dnorm(0, 1e-6); tau ~ dgamma(0.001, 0.001); for (i in 1:n) { u[i] ~ dnorm(mu, tau); y[i] ~ dnorm(u[i], 1) } }`,
	}
	for name, text := range models {
		for _, n := range []int{100, 100_000} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				p := newProblem(b, fmt.Sprintf("# data: n <- %d\n%s", n, text))
				for b.Loop() {
					if _, err := p.find(1); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
