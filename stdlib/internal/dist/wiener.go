package dist

import (
	"math"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/numeric/vec"
	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// wiener is the response time of the diffusion model, as in JAGS's module of that name: a Brownian motion with
// drift starts a share of the way up between two boundaries, and x is the time at which it meets one, plus a
// delay, with a minus sign for the lower. Reflection makes the upper boundary the lower, and scaling makes the
// gap 1, so the functions below take a time u, a start w and a drift v. Each has a series for short times,
// from the method of images, and one for long times, from the eigenfunctions.
func wiener() *distribution {
	standard := &graph.Scalar{Name: "wiener passage", Eval: func(x []float64) float64 { return logPassage(x[0], x[1]) }}
	return family{
		name:   "dwiener",
		params: []param{{"boundary separation", positive}, {"non-decision time", nonNegative}, {"bias", probability}, {"drift", finite}},
		order: &condition{
			param: 2, must: "lie strictly between 0 and 1",
			holds: func(g *graph.Graph, a args) ref { return g.And(g.Less(graph.Zero, a[2]), g.Less(a[2], graph.One)) },
			met:   func(a []float64) bool { return a[2] > 0 && a[2] < 1 },
		},
		density: func(g *graph.Graph, x ref, a args) ref {
			isUpper := g.Less(graph.Zero, x)
			w, v := g.IfElse(isUpper, g.OneMinus(a[2]), a[2]), g.Mul(a[0], g.IfElse(isUpper, g.Neg(a[3]), a[3]))
			u := g.Div(g.Sub(g.Abs(x), a[1]), g.Square(a[0]))
			return g.Linear(0, plus(g.Need(g.Less(a[1], g.Abs(x)))), plus(g.Apply(standard, u, w)), times(-2, g.Log(a[0])),
				scaled(-1, g.Product(v, w)), scaled(-0.5, g.Product(g.Square(v), u)))
		},
		logTail: func(x float64, a []float64, upper bool) float64 {
			w, v, u := a[2], a[0]*a[3], (math.Abs(x)-a[1])/(a[0]*a[0])
			if x > 0 {
				w, v, upper = 1-w, -v, !upper
			}
			by, after := logPassageTails(u, w, v)
			if after < -math.Ln2 {
				return special.Tail(after, !upper)
			}
			return special.Tail(min(special.LogAddExp(by, logLowerFirst(1-w, -v)), 0), upper)
		},
	}.distribution()
}

// Either side of longTime, passageTerms of the matching series reach the precision of a float64.
const longTime, passageTerms = 0.4, 6

// image is the distance of the j-th mirror image of the start from the lower boundary.
func image(j int, w float64) (distance, sign float64) {
	if j%2 == 0 {
		return float64(j) + w, 1
	}
	return float64(j) + 1 - w, -1
}

// logPassage is the log density of the time of first meeting the lower boundary, with no drift.
func logPassage(u, w float64) float64 {
	sum := 0.0
	switch {
	case u <= 0:
		return math.Inf(-1)
	case u < longTime:
		for j := range passageTerms {
			r, sign := image(j, w)
			sum += sign * r * math.Exp((w*w-r*r)/(2*u))
		}
		return math.Log(sum) - w*w/(2*u) - 1.5*math.Log(u) - special.LogSqrt2Pi
	}
	for k := 1.0; k <= passageTerms; k++ {
		sum += k * math.Sin(k*math.Pi*w) * math.Exp((1-k*k)*math.Pi*math.Pi*u/2)
	}
	return math.Log(math.Pi*sum) - math.Pi*math.Pi*u/2
}

// logLowerFirst is the log probability of meeting the lower boundary before the upper.
func logLowerFirst(w, v float64) float64 {
	if math.Abs(v) < 1e-100 {
		return math.Log1p(-w)
	}
	return math.Log(math.Expm1(-2*math.Abs(v)*(1-w))/math.Expm1(-2*math.Abs(v))) - 2*max(v, 0)*w
}

// logPassageTails splits that probability into its parts by the time u and after it.
func logPassageTails(u, w, v float64) (by, after float64) {
	whole := logLowerFirst(w, v)
	rest := func(part float64) float64 { return whole + special.Log1mExp(min(part-whole, 0)) }
	sum := 0.0
	switch {
	case u <= 0:
		return math.Inf(-1), whole
	case u < longTime:
		// Each image adds or takes away the distribution function of an inverse Gaussian.
		logTerm := func(r float64) float64 {
			return special.LogAddExp(vec.LogPhi1((v*u-r)/math.Sqrt(u))-v*r, vec.LogPhi1((-v*u-r)/math.Sqrt(u))+v*r)
		}
		first := logTerm(w)
		for j := range passageTerms {
			r, sign := image(j, w)
			sum += sign * math.Exp(logTerm(r)-first)
		}
		by = first + math.Log(sum) - v*w
		return by, rest(by)
	}
	for k := 1.0; k <= passageTerms; k++ {
		sum += k * math.Sin(k*math.Pi*w) * math.Exp((1-k*k)*math.Pi*math.Pi*u/2) / (v*v + k*k*math.Pi*math.Pi)
	}
	after = math.Log(2*math.Pi*sum) - v*w - (v*v+math.Pi*math.Pi)*u/2
	return rest(after), after
}
