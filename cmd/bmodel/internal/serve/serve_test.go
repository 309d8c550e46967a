package serve

import (
	"context"
	"encoding/binary"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
)

// A client speaks the protocol as docs/engine.md gives it.
type client struct {
	*testing.T
	dir      string
	requests *io.PipeWriter
	ended    chan error
}

func newClient(t *testing.T) *client {
	from, to := io.Pipe()
	c := &client{T: t, dir: filepath.Join(t.TempDir(), "exchange"), requests: to, ended: make(chan error, 1)}
	go func() { c.ended <- Serve(context.Background(), from, c.dir, nil) }()
	t.Cleanup(func() {
		to.Close()
		if err := <-c.ended; err != nil {
			t.Error(err)
		}
		if _, err := os.Stat(c.dir); err == nil {
			t.Error("the folder outlived the engine")
		}
	})
	c.ask("hello")
	return c
}

// send takes lines whose fields are separated by spaces.
func (c *client) send(lines ...string) {
	if _, err := io.WriteString(c.requests, strings.ReplaceAll(strings.Join(lines, "\n"), " ", "\t")+"\n\n"); err != nil {
		c.Fatal(err)
	}
}

func (c *client) wait() (text string, values []float64) {
	for {
		reply, err := os.ReadFile(filepath.Join(c.dir, replyFile))
		if err == nil {
			bytes, _ := os.ReadFile(filepath.Join(c.dir, valuesFile))
			values, _ = takeNumbers(&bytes, len(bytes)/8)
			os.Remove(filepath.Join(c.dir, replyFile))
			os.Remove(filepath.Join(c.dir, valuesFile))
			return string(reply), values
		}
		time.Sleep(200 * time.Microsecond)
	}
}

func (c *client) ask(lines ...string) []float64 {
	c.Helper()
	c.send(lines...)
	text, values := c.wait()
	if strings.HasPrefix(text, "error") {
		c.Fatal(text)
	}
	return values
}

func open(t *testing.T, model string, y []float64, chains ...string) *client {
	c := newClient(t)
	input, _ := binary.Append(nil, binary.LittleEndian, y)
	for name, content := range map[string][]byte{modelFile: []byte(model), inputFile: input} {
		if err := os.WriteFile(filepath.Join(c.dir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	lines := []string{"open", "name m.bug", "dialect jags", "array 0 y " + joined([]int{len(y)})}
	for _, seed := range chains {
		lines = append(lines, "chain "+seed)
	}
	c.ask(lines...)
	return c
}

const mixture = `model {
  for (i in 1:4) { z[i] ~ dbern(0.5); y[i] ~ dt(mu + 2 * z[i], tau, 4) }
  mu ~ dnorm(0, 0.1); tau ~ dgamma(2, 2); later ~ dnorm(mu, 1)
}`

func TestChainsGoOnAcrossCallsAndMonitors(t *testing.T) {
	y := []float64{0, 1, 2, 4}
	whole := open(t, mixture, y, "a")
	whole.ask("monitor", "monitor mu trace")
	want := whole.ask("sample", "warmup 200", "draws 30", "thin 1")[:30]

	parts := open(t, mixture, y, "a")
	parts.ask("update", "warmup 200", "steps 10")
	parts.ask("monitor", "monitor z trace", "monitor later mean", "monitor deviance trace")
	parts.ask("sample", "draws 5", "thin 2")
	parts.ask("monitor", "monitor mu trace")
	if got := parts.ask("sample", "draws 10", "thin 1")[:10]; !slices.Equal(got, want[20:]) {
		t.Errorf("in parts the last draws are %v, and unbroken %v", got, want[20:])
	}
}

func TestAChainFollowsItsSeedAndNotItsPlace(t *testing.T) {
	c := open(t, mixture, []float64{0, 1, 2, 4}, "a", "b", "a")
	c.ask("monitor", "monitor mu trace")
	draws := c.ask("sample", "warmup 200", "draws 5", "thin 1", "layout table")
	if !slices.Equal(draws[:5], draws[10:15]) || slices.Equal(draws[:5], draws[5:10]) {
		t.Errorf("chains with the seeds a, b and a drew %v", draws[:15])
	}
}

// With a flat prior the mean of four observations has variance 1/4. Each one's divergence is half the squared gap
// between two draws, so pD is 1/4; without it the variance is 1/3, so popt is 2/3.
func TestPenaltiesOfANormalMean(t *testing.T) {
	c := open(t, "model { for (i in 1:4) { y[i] ~ dnorm(mu, 1) }\n mu ~ dnorm(0, 1.0E-8) }", []float64{0, 0, 0, 0}, "a", "b", "c")
	c.ask("monitor", "monitor deviance mean", "monitor pD mean", "monitor popt mean", "monitor WAIC mean")
	values := c.ask("sample", "warmup 100", "draws 20000", "thin 1")
	for k, want := range []float64{math.Log(2*math.Pi) + 0.25, 0.25, 2.0 / 3, 1.0 / 32} {
		// The errors are about 0.5% of each value, but 2% for popt, whose weights are skewed.
		if got := stat.Mean(values[4*k:4*k+4], nil); math.Abs(got/want-1) > 0.08 {
			t.Errorf("monitor %d has the mean %.4f, not %.4f", k+1, got, want)
		}
	}
}

func TestStoppedChainsGoOn(t *testing.T) {
	c := open(t, mixture, []float64{0, 1, 2, 4}, "a", "b")
	for _, long := range []string{"warmup 2000000000", "warmup 100"} {
		c.send("update", long, "steps 2000000000")
		c.send("stop")
		if text, _ := c.wait(); strings.TrimSuffix(text, "warm\n") != "error\tstopped\n" {
			t.Fatalf("the reply is %q", text)
		}
		c.ask("update", "warmup 100", "steps 1")
	}
	c.send("update", "steps 2000000000") // the end of the requests must end this too
}

func TestBadRequestsAreAnsweredAndLoseNothing(t *testing.T) {
	c := open(t, mixture, []float64{0, 1, 2, 4}, "a")
	for request, want := range map[string]string{
		"dance":                     "there is no request",
		"update\nsteps -1":          "steps must be a whole number",
		"sample\ndraws 1\nthin 1":   "send monitor first",
		"monitor\nmonitor nu trace": "no variable named nu",
		"monitor\nmonitor pD mean":  "needs at least 2",
		"monitor\nmonitor mu mode":  "trace, mean or variance",
	} {
		c.send(request)
		if text, _ := c.wait(); !strings.HasPrefix(text, "error") || !strings.Contains(text, want) {
			t.Errorf("%q got %q", request, text)
		}
	}
	c.ask("update", "warmup 100", "steps 1")
}

func TestWarningsComeWithTheDrawsThatTheyBearOn(t *testing.T) {
	warnings := func(c *client, name string) int {
		c.ask("monitor", "monitor "+name+" trace")
		c.send("sample", "warmup 100", "draws 50", "thin 1")
		text, _ := c.wait()
		return strings.Count(text, "warning\t")
	}
	invalid := open(t, "model { p ~ dnorm(0, 1); y ~ dnorm(p, 1); z ~ dbern(p) }", []float64{0}, "a")
	if got := []int{warnings(invalid, "z"), warnings(invalid, "p"), warnings(invalid, "z")}; !slices.Equal(got, []int{1, 0, 1}) {
		t.Errorf("the calls for z, which is often undefined, p and z had %v warnings", got)
	}
}

// The divergence between two exponentials does not depend on where both are truncated below. For rates from
// a gamma of shape a its mean is E(b/a) - 1 = 1/(a-1).
func TestPenaltyOfATruncatedObservation(t *testing.T) {
	c := open(t, "model { for (i in 1:2) { y[i] ~ dexp(rate) T(3,) }\n rate ~ dgamma(9, 9) }", []float64{4, 5}, "a", "b", "c")
	c.ask("monitor", "monitor pD mean")
	if got := stat.Mean(c.ask("sample", "warmup 200", "draws 20000", "thin 1")[:2], nil); math.Abs(got-0.1) > 0.006 {
		t.Errorf("the penalty is %.4f, not 0.1", got)
	}
}

func TestEveryLayoutHoldsTheSameDrawsOverManyLegs(t *testing.T) {
	const chains, draws, cells = 2, 9001, 10
	sample := func(kind string, layout ...string) []float64 {
		c := open(t, mixture, []float64{0, 1, math.NaN(), 4}, "a", "b")
		c.ask("monitor", "monitor mu "+kind, "monitor y trace", "monitor z trace", "monitor tau trace")
		return c.ask(append([]string{"sample", "warmup 100", "draws 9001", "thin 1"}, layout...)...)
	}
	table, arrays, mixed := sample("trace", "layout table"), sample("trace"), sample("mean")
	before := 0
	for _, size := range []int{1, 4, 4, 1} {
		for k := range size * draws * chains {
			cell, draw, chain := k%size, k/size%draws, k/size/draws
			if got, want := table[(chain*cells+before+cell)*draws+draw], arrays[before*draws*chains+k]; got != want {
				t.Fatalf("draw %d of cell %d in chain %d is %v in the table, and %v in its array", draw, before+cell, chain, got, want)
			}
		}
		before += size
	}
	if got, want := mixed[1], stat.Mean(arrays[draws:2*draws], nil); math.Abs(got-want) > 1e-9 {
		t.Errorf("the second chain's mean is %v, and that of its trace %v", got, want)
	}
	if !slices.Equal(mixed[chains:][:(cells-1)*draws*chains], arrays[draws*chains:cells*draws*chains]) {
		t.Error("the traces differ when a mean comes before them")
	}
	if last := table[5*draws-1]; last != 4 {
		t.Errorf("the last draw of the datum y[4] is %v", last)
	}
}
