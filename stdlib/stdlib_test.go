package stdlib

import (
	"math"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/graph"
)

func lomax() Distribution {
	logSurvival := func(x float64, a []float64) float64 { return -a[0] * math.Log1p(x/a[1]) }
	return Distribution{
		Name: "dlomax", Params: []string{"shape", "scale"}, Upper: math.Inf(1),
		LogDensity: func(x float64, a []float64) float64 { return math.Log(a[0]/(a[1]+x)) + logSurvival(x, a) },
		LogCDF: func(x float64, a []float64, upperTail bool) float64 {
			if upperTail {
				return logSurvival(x, a)
			}
			return math.Log(-math.Expm1(logSurvival(x, a)))
		},
	}
}

func TestRegisteredNamesWorkLikeBuiltInOnes(t *testing.T) {
	l := builtIn()
	hypot := Function{Name: "hypot", Params: []string{"x", "y"}, Eval: func(x []float64) float64 { return math.Hypot(x[0], x[1]) }}
	if err := (*Library)(l).RegisterFunction(hypot); err != nil {
		t.Fatal(err)
	}
	if err := (*Library)(l).RegisterDistribution(lomax()); err != nil {
		t.Fatal(err)
	}
	for _, c := range []recordedCall{
		{"hypot", numbers(3, 4), number(5)},
		{"dlomax", numbers(2, 3, 2), number(3.0 / 32)},
		{"dlomax", numbers(-1, 3, 2), number(0)},
		{"plomax", numbers(2, 3, 2), number(7.0 / 8)},
		{"qlomax", numbers(7.0/8, 3, 2), number(2)},
	} {
		b := newBench()
		if got, err := call(b.Graph, l.Function(c.Name), b.tensors(c.Args, -1)); err != nil || !near(b.value(got.Cells[0]), c.Want.Cells[0], 1e-10, 1) {
			t.Errorf("%s%v is %g, %v; want %v", c.Name, c.Args, b.value(got.Cells[0]), err, c.Want.Cells)
		}
	}
	checkMeans(t, 5000, []float64{0.5}, generatorOf(l.Distribution("dlomax"), numbers(5, 2), 1))
	if builtIn().Function("hypot") != nil {
		t.Error("registering on one library changed another")
	}
}

func TestBadRegistrationsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Distribution){
		"dnorm is already in the library":                                                            func(d *Distribution) { d.Name = "dnorm" },
		"distribution dlomax has no LogDensity":                                                      func(d *Distribution) { d.LogDensity = nil },
		"distribution dlomax has Lower 1, which is not below Upper 0":                                func(d *Distribution) { d.Lower, d.Upper = 1, 0 },
		`"a b" is not a name: it must be a letter followed by letters, digits, dots and underscores`: func(d *Distribution) { d.Name = "a b" },
	} {
		d := lomax()
		change(&d)
		if err := New().RegisterDistribution(d); err == nil || err.Error() != want {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

// documented returns the names in the first column of a page's tables.
func documented(t *testing.T, page string) (names []string) {
	text, err := os.ReadFile("../docs/" + page)
	if err != nil {
		t.Fatal(err)
	}
	for _, cell := range regexp.MustCompile("(?m)^\\| `[^|]*").FindAllString(string(text), -1) {
		for _, match := range regexp.MustCompile("`(?:\\w (%.?%) \\w|([\\w.]+)[^`]*)`").FindAllStringSubmatch(cell, -1) {
			names = append(names, match[1]+match[2])
		}
	}
	return names
}

func TestTheManualListsEveryName(t *testing.T) {
	l := builtIn()
	sorted := func(lists ...[]string) []string {
		return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
	}
	got := sorted(documented(t, "distributions.md"), documented(t, "functions.md"))
	if diff := cmp.Diff(sorted(l.DistributionNames(), l.PlainFunctionNames(), l.UnsupportedNames()), got); diff != "" {
		t.Errorf("the library (-) and the tables in docs (+) differ:\n%s", diff)
	}
	for _, name := range l.UnsupportedNames() {
		if l.Distribution(name) != nil || l.Function(name) != nil {
			t.Errorf("%s is both supported and unsupported", name)
		}
	}
}

// BenchmarkRow builds the density of one more observation.
func BenchmarkRow(b *testing.B) {
	for _, name := range []string{"dnorm", "dbern", "dbin", "dpois", "dweib", "dcat"} {
		b.Run(name, func(b *testing.B) {
			g, d := graph.New(), builtIn().Distribution(name)
			x, args := []graph.Ref{graph.One}, []graph.Tensor{graph.ScalarTensor(graph.Zero), graph.ScalarTensor(graph.Const(3))}
			b.ReportAllocs()
			for b.Loop() {
				args[0].Cells[0] = g.Sigmoid(g.Input(graph.Real()))
				g.Validity(d, args[:len(d.Params)])
				d.LogDensity(g, x, args[:len(d.Params)])
			}
			b.ReportMetric(float64(g.Len())/float64(b.N)-2, "nodes/op")
		})
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		New()
	}
}
