package job

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/bmodel/bmodel/internal/pipeline/chains"
	"github.com/bmodel/bmodel/lang/data"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func load(t testing.TB, model string, dataFiles ...string) *Source {
	t.Helper()
	source, err := Load(Recipe{Model: write(t, "model.bm", model), Data: dataFiles, Chains: 4, Warmup: 100, Thin: 1, Seed: 1}, nil)
	must(t, err)
	return source
}

const rate = `model { rate ~ dgamma(1, 1); count ~ dpois(rate) }
report { say "{post.mean(rate) as 0}" }`

func TestOneSourceServesManyFitsAtOnce(t *testing.T) {
	shared := load(t, rate)
	var fits sync.WaitGroup
	for count := range 8 {
		fits.Go(func() {
			source := *shared
			source.Data, _ = data.NewSet(data.Scalar("count", float64(count)))
			found, err := run(t, &source, Settings{})
			if err != nil {
				t.Error(err)
			} else if row := found.Rows[0]; math.Abs(row.Mean-float64(count+1)/2) > 4.5*row.MCSE || len(found.Answer.Items) != 1 {
				t.Errorf("count %d: got %+v and %+v", count, row, found.Answer)
			}
		})
	}
	fits.Wait()
}

func run(t testing.TB, source *Source, settings Settings) (found chains.Findings, err error) {
	j, err := Compile(source, 1, nil)
	if err != nil {
		return found, err
	}
	fit, err := j.Sample(t.Context(), settings)
	if err != nil {
		return found, err
	}
	defer fit.Close()
	return j.Examine(t.Context(), fit.Draws, chains.Inquiry{Verdict: true, Columns: []int{0}, Report: true})
}

func TestLargeInputThatChangesIsNotSaved(t *testing.T) {
	path := write(t, "data.R", "count <- 3\n"+strings.Repeat("# padding\n", keepLimit/8))
	source := load(t, rate, path)
	_, err := run(t, source, Settings{Draws: 10, Out: t.TempDir()})
	must(t, err)
	must(t, os.WriteFile(path, []byte("count <- 4"), 0o666))
	if _, err := run(t, source, Settings{Draws: 10, Out: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("got %v", err)
	}
}

func TestReplicatesFollowThePosteriorPredictive(t *testing.T) {
	job, err := Compile(load(t, `model {
	  rate ~ dgamma(1, 1)
	  for (i in 1:3) { count[i] ~ dpois(rate); zero[i] ~ dpois(0.001 * rate) }
	}`, write(t, "data.csv", "count,zero\n30,0\n40,0\n29,0\n")), 1, nil)
	must(t, err)
	fit, err := job.Sample(t.Context(), Settings{Draws: 500})
	must(t, err)
	defer fit.Close()
	page, err := job.Page(t.Context(), fit.Draws, chains.Findings{}, nil)
	must(t, err)
	if len(page.Checks) != 1 || len(page.Checks[0].Replicates) != replicates {
		t.Fatalf("got %+v", page.Checks)
	}
	mean := 0.0
	for _, set := range page.Checks[0].Replicates {
		mean += set[1] / replicates
	}
	// The predictive is negative binomial, with mean 25 and variance 31.
	if math.Abs(mean-25) > 4.5*math.Sqrt(31.0/replicates) {
		t.Errorf("the replicates' mean is %v", mean)
	}
}

func TestRightCensoredValuesAreCheckedAtTheirLimits(t *testing.T) {
	job, err := Compile(load(t, `model {
	  rate ~ dgamma(1, 1)
	  for (i in 1:3) { right[i] ~ dexp(rate) C(limit[i], ); left[i] ~ dexp(rate) C(, limit[i]) }
	}`, write(t, "data.csv", "right,left,limit\n1,1,1\nNA,NA,5\n2,2,2\n")), 1, nil)
	must(t, err)
	fit, err := job.Sample(t.Context(), Settings{Draws: 50})
	must(t, err)
	defer fit.Close()
	page, err := job.Page(t.Context(), fit.Draws, chains.Findings{}, nil)
	must(t, err)
	if c := page.Checks; len(c) != 1 || !slices.Equal(c[0].Observed, []float64{1, 5, 2}) || !slices.Equal(c[0].Censored, []bool{false, true, false}) {
		t.Errorf("got %+v", c)
	}
}

func BenchmarkSmallFit(b *testing.B) {
	source := load(b, rate, write(b, "data.R", "count <- 3"))
	for b.Loop() {
		_, err := run(b, source, Settings{})
		must(b, err)
	}
}
