package assemble

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/batch"
	"github.com/bmodel/bmodel/lang/data"
)

// A formula is an expression as text, with a plain function that computes it for a row counted from 0.
type formula struct {
	text string
	at   func(row int) float64
}

// A generator writes a random model, and works out its log density at random values as it goes.
type generator struct {
	*rand.Rand
	rows       int
	statements []string
	leaves     []formula
	arrays     []*data.Array
	unknowns   map[string][]float64
	logDensity float64
}

const categories = 3

func (g *generator) draw(count int, value func() float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = value()
	}
	return values
}

func (g *generator) category() float64 { return float64(1 + g.IntN(categories)) }

// newGenerator starts a model with covariates, a design matrix, coefficients and two latent labels a row.
func newGenerator(seed uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), unknowns: map[string][]float64{}}
	g.rows = 1 + g.IntN(12)
	x, group, design := g.draw(g.rows, g.NormFloat64), g.draw(g.rows, g.category), g.draw(g.rows*categories, g.NormFloat64)
	b, z, w := g.draw(categories, g.NormFloat64), g.draw(g.rows, g.category), g.draw(g.rows, g.category)
	g.arrays = []*data.Array{data.Vector("x", x), data.Vector("group", group), {Name: "X", Dims: []int{g.rows, categories}, Values: design}}
	g.unknowns["b"], g.unknowns["z"], g.unknowns["w"] = b, z, w
	g.statements = []string{
		"for (k in 1:3) { b[k] ~ dnorm(0, 1); for (l in 1:3) { B[k, l] <- b[k] - 2 * b[l] } }",
		g.loop("z[i] ~ dcat(c(1, 2, 3)); w[i] ~ dcat(c(1, 1, 1))"),
	}
	for _, value := range b {
		g.logDensity += distuv.UnitNormal.LogProb(value)
	}
	for _, label := range z {
		g.logDensity += math.Log(label / 6 / 3)
	}
	pick := func(index float64) float64 { return b[int(index)-1] }
	g.leaves = []formula{
		{"x[i]", func(i int) float64 { return x[i] }},
		{"i", func(i int) float64 { return float64(i + 1) }},
		{"b[2]", func(int) float64 { return b[1] }},
		{"z[i]", func(i int) float64 { return z[i] }},
		{"b[group[i]]", func(i int) float64 { return pick(group[i]) }},
		{"b[z[i]]", func(i int) float64 { return pick(z[i]) }},
		{"B[z[i], w[i]]", func(i int) float64 { return pick(z[i]) - 2*pick(w[i]) }},
		{"sum(B[4 - w[i], 1:2])", func(i int) float64 { return 2*pick(4-w[i]) - 2*b[0] - 2*b[1] }},
		{"X[i, z[i]]", func(i int) float64 { return design[i+g.rows*(int(z[i])-1)] }},
		{"mean(b[])", func(int) float64 { return (b[0] + b[1] + b[2]) / 3 }},
		{"inprod(X[i, ], b)", func(i int) float64 { return design[i]*b[0] + design[i+g.rows]*b[1] + design[i+2*g.rows]*b[2] }},
		{"(z[i] == group[i])", func(i int) float64 { return graph.Bool(z[i] == group[i]).Float() }},
	}
	return g
}

func (g *generator) loop(body string) string {
	return fmt.Sprintf("for (i in 1:%d) { %s }", g.rows, body)
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func (g *generator) real(depth int) formula {
	if depth == 0 || g.IntN(5) == 0 {
		if constant := float64(g.IntN(5)) / 2; g.IntN(6) == 0 {
			return formula{fmt.Sprint(constant), func(int) float64 { return constant }}
		}
		return g.leaves[g.IntN(len(g.leaves))]
	}
	a, b, c, p := g.real(depth-1), g.real(depth-1), g.real(depth-1), g.positive(depth-1)
	shapes := []struct {
		text string
		f    func(a, b, c, p float64) float64
	}{
		{"(A + B - C)", func(a, b, c, _ float64) float64 { return a + b - c }},
		{"(-(A - B) - C * P)", func(a, b, c, p float64) float64 { return -(a - b) - c*p }},
		{"(A * B / P)", func(a, b, _, p float64) float64 { return a * b / p }},
		{"(A / 3 * B - C)", func(a, b, c, _ float64) float64 { return a/3*b - c }},
		{"log(P)", func(_, _, _, p float64) float64 { return math.Log(p) }},
		{"(abs(A) - max(B, C))", func(a, b, c, _ float64) float64 { return math.Abs(a) - max(b, c) }},
		{"ifelse(A > 0.123, B, C)", func(a, b, c, _ float64) float64 { return graph.Choose(graph.Bool(a > 0.123).Float(), b, c) }},
		{"sum(c(A, B) * c(P, 2) - C)", func(a, b, c, p float64) float64 { return a*p + 2*b - 2*c }},
		{"blend(A, B, P)", func(a, b, _, p float64) float64 { return (a + p*b) / (1 + p) }},
	}
	shape := shapes[g.IntN(len(shapes))]
	return formula{
		strings.NewReplacer("A", a.text, "B", b.text, "C", c.text, "P", p.text).Replace(shape.text),
		func(i int) float64 { return shape.f(a.at(i), b.at(i), c.at(i), p.at(i)) },
	}
}

func (g *generator) probability(depth int) formula {
	a := g.real(depth)
	// Squashing keeps the plain arithmetic clear of overflow, and of rounding to 0 or 1.
	return formula{"ilogit(3 * sin(" + a.text + "))", func(i int) float64 { return logistic(3 * math.Sin(a.at(i))) }}
}

func (g *generator) positive(depth int) formula {
	a := g.real(depth)
	switch g.IntN(3) {
	case 0:
		return formula{"exp(cos(" + a.text + "))", func(i int) float64 { return math.Exp(math.Cos(a.at(i))) }}
	case 1:
		return formula{"sqrt(0.5 + " + a.text + "^2)", func(i int) float64 { return math.Sqrt(0.5 + a.at(i)*a.at(i)) }}
	}
	return g.probability(depth)
}

// addVariable adds a computed or stochastic array that later ones may read.
func (g *generator) addVariable(name string) {
	a, p, q := g.real(2), g.positive(1), g.probability(1)
	var right string
	var values []float64
	var logDensity func(i int, x float64) float64
	normal := func(i int) distuv.Normal { return distuv.Normal{Mu: a.at(i), Sigma: 1 / math.Sqrt(p.at(i))} }
	switch g.IntN(7) {
	case 0:
		g.statements = append(g.statements, g.loop(name+"[i] <- "+a.text))
		g.leaves = append(g.leaves, formula{name + "[i]", a.at})
		return
	case 1:
		right, values = "dnorm("+a.text+", "+p.text+")", g.draw(g.rows, g.NormFloat64)
		logDensity = func(i int, x float64) float64 { return normal(i).LogProb(x) }
	case 2:
		right, values = "dgamma("+p.text+", "+q.text+")", g.draw(g.rows, g.ExpFloat64)
		logDensity = func(i int, x float64) float64 { return distuv.Gamma{Alpha: p.at(i), Beta: q.at(i)}.LogProb(x) }
	case 3:
		right, values = "dpois("+p.text+")", g.draw(g.rows, g.category)
		logDensity = func(i int, x float64) float64 { return distuv.Poisson{Lambda: p.at(i)}.LogProb(x) }
	case 4:
		right, values = "dbin("+q.text+", 4)", g.draw(g.rows, g.category)
		logDensity = func(i int, x float64) float64 { return distuv.Binomial{N: 4, P: q.at(i)}.LogProb(x) }
	case 5:
		right, values = "dexp("+p.text+") T(, 1 + "+q.text+")", g.draw(g.rows, g.Float64)
		logDensity = func(i int, x float64) float64 {
			d := distuv.Exponential{Rate: p.at(i)}
			return d.LogProb(x) - math.Log(d.CDF(1+q.at(i)))
		}
	default:
		right, values = "dpeak("+a.text+", "+p.text+")", g.draw(g.rows, g.NormFloat64)
		logDensity = func(i int, x float64) float64 { return distuv.Laplace{Mu: a.at(i), Scale: p.at(i)}.LogProb(x) }
	}
	observed, share := make([]float64, g.rows), float64(g.IntN(3))/2
	for i, x := range values {
		g.logDensity, observed[i] = g.logDensity+logDensity(i, x), na
		if g.Float64() < share {
			observed[i] = x
		}
	}
	g.unknowns[name], g.arrays = values, append(g.arrays, data.Vector(name, observed))
	g.statements = append(g.statements, g.loop(name+"[i] ~ "+right))
	g.leaves = append(g.leaves, formula{name + "[i]", func(i int) float64 { return values[i] }}, formula{name + "[1]", func(int) float64 { return values[0] }})
}

func TestBatchedDensityMatchesPlainArithmetic(t *testing.T) {
	for seed := range uint64(300) {
		g := newGenerator(seed)
		for k := range 1 + g.IntN(5) {
			g.addVariable(fmt.Sprint("v", k))
		}
		g.Shuffle(len(g.statements), func(i, j int) { g.statements[i], g.statements[j] = g.statements[j], g.statements[i] })
		text := `function blend(a, b, w) { return (a + w * b) / (1 + w) }
distribution x ~ dpeak(m, s) { logdensity <- -abs(x - m) / s - log(2 * s) }
model {` + strings.Join(g.statements, "\n") + "}"
		set, err := data.NewSet(g.arrays...)
		if err != nil {
			t.Fatal(err)
		}
		m := build(t, text, set, Options{}).Model()
		var terms []graph.Ref
		for _, node := range m.Nodes {
			terms = append(terms, node.LogDensity, node.Valid)
		}
		machine := batch.Compile(m.Graph, batch.Spec{Outputs: [][]graph.Ref{{m.Graph.Sum(terms...)}}}).NewMachine(nil)
		machine.Load(stateAt(m, g.unknowns))
		if got := machine.Out(0)[0]; !(math.Abs(got-g.logDensity) <= 1e-8*(1+math.Abs(got))) {
			t.Fatalf("seed %d: the log density is %v, but plain arithmetic gives %v for\n%s", seed, got, g.logDensity, text)
		}
	}
}
