package runtime_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime"
)

var (
	hardSeeds  = flag.Int("hard", 0, "run every hard model on this many seeds, and not a few on one")
	hardChains = flag.Int("hard.chains", 4, "the number of chains for the hard models")
)

// A hardModel has vague priors, no starting values and some trap. Its data are simulated, and each line
// "# expect NAME MEAN SD" comes from a long run of JAGS that started at the true values.
type hardModel struct {
	model    *compiler.Model
	names    []string
	mean, sd map[string]float64
}

func loadHard(t *testing.T, name string) hardModel {
	t.Helper()
	base := filepath.Join("testdata", "hard", name)
	text, err := os.ReadFile(base + ".bug")
	if err != nil {
		t.Fatal(err)
	}
	set, err := data.ReadFiles([]string{base + ".json"}, data.Options{})
	if err != nil {
		t.Fatal(err)
	}
	h := hardModel{model: compileText(t, string(text), set), mean: map[string]float64{}, sd: map[string]float64{}}
	for line := range strings.Lines(string(text)) {
		var name string
		var mean, sd float64
		if _, err := fmt.Sscanf(line, "# expect %s %g %g", &name, &mean, &sd); err == nil {
			h.names = append(h.names, name)
			h.mean[name], h.sd[name] = mean, sd
		}
	}
	return h
}

func compileText(t *testing.T, text string, set *data.Set) *compiler.Model {
	t.Helper()
	tree, err := lang.Parse("model.bug", text, lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	model, err := compiler.Compile(tree, set, compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// run reports whether a run converged. One that did must have its means within 0.3 sd, and its sds within 25%.
func (h hardModel) run(t *testing.T, options runtime.Options) bool {
	t.Helper()
	options.Monitor = h.names
	draws, err := runtime.Run(t.Context(), h.model, options)
	if err != nil {
		t.Fatal(err)
	}
	if !draws.Converged() {
		t.Logf("seed %d, after %d draws: %s", options.Seed, draws.Len(), draws.Warnings())
		return false
	}
	for _, name := range h.names {
		s, err := draws.Summary(name)
		if err != nil {
			t.Fatal(err)
		}
		if !(math.Abs(s.Mean-h.mean[name]) < 0.3*h.sd[name] && math.Abs(s.SD/h.sd[name]-1) < 0.25) {
			t.Errorf("seed %d converged with %s = %g (sd %g), not %g (sd %g)", options.Seed, name, s.Mean, s.SD, h.mean[name], h.sd[name])
		}
	}
	return true
}

// The whole suite is `go test ./runtime -run Hard -hard 8`.
func TestHardModels(t *testing.T) {
	names := []string{"bertalanffy", "michaelis-menten", "cycle", "two-normals", "three-normals", "factor-positive", "network"}
	if *hardSeeds > 0 {
		paths, _ := filepath.Glob("testdata/hard/*.bug")
		names = nil
		for _, path := range paths {
			names = append(names, strings.TrimSuffix(filepath.Base(path), ".bug"))
		}
	}
	seeds := max(*hardSeeds, 1)
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			h, converged := loadHard(t, name), 0
			for seed := range uint64(seeds) {
				if h.run(t, runtime.Options{Seed: seed + 1, Chains: *hardChains, Threads: 1}) {
					converged++
				}
			}
			if 8*converged < 7*seeds {
				t.Errorf("%d of %d seeds converged", converged, seeds)
			}
		})
	}
}

// A lone chain has no other to show that it is in a mirror image, so the search must keep it out.
func TestOneChainAvoidsMirrorImages(t *testing.T) {
	for _, name := range []string{"latent-class", "raters", "mixture-density"} {
		t.Run(name, func(t *testing.T) {
			h := loadHard(t, name)
			for seed := range uint64(4) {
				if !h.run(t, runtime.Options{Seed: seed + 1, Chains: 1, Threads: 1}) {
					t.Errorf("seed %d did not converge", seed+1)
				}
			}
		})
	}
}
