package nuts

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A density is a Target that counts its cost in gradient-only evaluations.
type density struct {
	eval func(x, grad []float64) float64
	cost int
}

func (d *density) LogDensityGradient(x, grad []float64) float64 {
	d.cost += 2
	return d.eval(x, grad)
}

func (d *density) Gradient(x, grad []float64) {
	d.cost++
	d.eval(x, grad)
}

// An example is a target whose moments are known.
type example struct {
	name    string
	dim     int
	eval    func(x, grad []float64) float64
	moments func(i int) (mean, variance float64)
}

func independentNormal(name string, dim int, sd func(i int) float64) example {
	precisions := make([]float64, dim)
	for i := range precisions {
		precisions[i] = -1 / (sd(i) * sd(i))
	}
	return example{name, dim, func(x, grad []float64) float64 {
		vec.Mul(grad, x, precisions)
		return vec.Dot(x, grad) / 2
	}, func(i int) (float64, float64) { return 0, sd(i) * sd(i) }}
}

func standardNormal(name string, dim int) example {
	return independentNormal(name, dim, func(int) float64 { return 1 })
}

// autoregression is a stationary AR(1) series of unit variance around 3.
func autoregression(name string, dim int, rho float64) example {
	return example{name, dim, func(x, grad []float64) float64 {
		sum := -(x[0] - 3) * (x[0] - 3) / 2
		grad[0] = 3 - x[0]
		precision := 1 / (1 - rho*rho)
		for i := 1; i < dim; i++ {
			e := x[i] - 3 - rho*(x[i-1]-3)
			sum -= precision * e * e / 2
			grad[i] = -precision * e
			grad[i-1] += precision * e * rho
		}
		return sum
	}, func(int) (float64, float64) { return 3, 1 }}
}

// sharedMean has x[0] ~ N(0, 30²) and x[i] ~ N(x[0], 1).
func sharedMean(name string, dim int) example {
	return example{name, dim, func(x, grad []float64) float64 {
		sum := -x[0] * x[0] / 1800
		grad[0] = -x[0] / 900
		for i := 1; i < dim; i++ {
			e := x[i] - x[0]
			sum -= e * e / 2
			grad[i] = -e
			grad[0] += e
		}
		return sum
	}, func(i int) (float64, float64) { return 0, 900 + float64(min(i, 1)) }}
}

// logGamma is skewed, with a log-linear left tail and a wall on the right.
func logGamma(name string, dim int, shape float64) example {
	return example{name, dim, func(x, grad []float64) float64 {
		vec.Exp(grad, x)
		sum := shape*vec.Sum(x) - vec.Sum(grad)
		vec.Affine(grad, grad, -1, shape)
		return sum
	}, func(int) (float64, float64) { return mathext.Digamma(shape), mathext.Zeta(2, shape) }}
}

func student(name string, dim int, df float64) example {
	return example{name, dim, func(x, grad []float64) (sum float64) {
		for i, v := range x {
			sum -= (df + 1) / 2 * vec.Log1(df+v*v)
			grad[i] = -(df + 1) * v / (df + v*v)
		}
		return sum
	}, func(int) (float64, float64) { return 0, df / (df - 2) }}
}

// banana has x[0] ~ N(0, 1) and x[1] ~ N(x[0]²/2, 1).
func banana() example {
	return example{"banana", 2, func(x, grad []float64) float64 {
		e := x[1] - x[0]*x[0]/2
		grad[0], grad[1] = -x[0]+e*x[0], -e
		return -(x[0]*x[0] + e*e) / 2
	}, func(i int) (float64, float64) { return float64(i) / 2, 1 + float64(i)/2 }}
}

// funnel has x[0] ~ N(0, sd²) and x[i] ~ N(0, exp(2 c x[0])), with c = *centring.
func funnel(name string, dim int, sd float64, centring *float64) example {
	return example{name, dim, func(x, grad []float64) float64 {
		c := *centring
		precision := vec.Exp1(-2 * c * x[0])
		squares := vec.Dot(x[1:], x[1:]) * precision
		vec.Affine(grad[1:], x[1:], -precision, 0)
		grad[0] = -x[0]/(sd*sd) + c*(squares-float64(dim-1))
		return -x[0]*x[0]/(2*sd*sd) - squares/2 - c*float64(dim-1)*x[0]
	}, func(i int) (float64, float64) {
		if i == 0 {
			return 0, sd * sd
		}
		return 0, math.Exp(2 * *centring * *centring * sd * sd)
	}}
}

// halfNormal refuses negative values.
func halfNormal() example {
	return example{"half normal", 1, func(x, grad []float64) float64 {
		grad[0] = -x[0]
		if x[0] < 0 {
			return math.NaN()
		}
		return -x[0] * x[0] / 2
	}, func(int) (float64, float64) { return math.Sqrt(2 / math.Pi), 1 - 2/math.Pi }}
}

func examples() []example {
	return []example{
		standardNormal("normal 1", 1),
		standardNormal("normal 5", 5),
		standardNormal("normal 200", 200),
		independentNormal("scales 1e-6 to 1e6", 13, func(i int) float64 { return math.Pow(10, float64(i-6)) }),
		autoregression("ridge 2", 2, 0.999999),
		autoregression("series 30", 30, 0.95),
		autoregression("series 100", 100, 0.8),
		sharedMean("shared mean 150", 150),
		logGamma("log gamma 3", 3, 1),
		logGamma("log gamma 50", 50, 2),
		student("student 10", 10, 8),
		banana(),
		funnel("mild funnel", 10, 0.3, new(1.0)),
		halfNormal(),
	}
}

// A chain is a sampler with its point and generator.
type chain struct {
	*Sampler
	density *density
	rng     *random.Source
	x       []float64
}

func newChain(e example, seed uint64, options Options) chain {
	c := chain{density: &density{eval: e.eval}, rng: random.New(seed, 0), x: make([]float64, e.dim)}
	c.Sampler = New(c.density, e.dim, options)
	for i := range c.x {
		c.x[i] = 2 * c.rng.Uniform()
	}
	return c
}

func (c chain) skip(iterations int) {
	for range iterations {
		c.Step(c.rng, c.x)
	}
}

// draw returns a series for each coordinate.
func (c chain) draw(iterations int) [][]float64 {
	series := make([][]float64, len(c.x))
	for range iterations {
		c.skip(1)
		for i, v := range c.x {
			series[i] = append(series[i], v)
		}
	}
	return series
}

// estimate returns a series' mean, its standard error and the effective sample size,
// by Geyer's initial positive sequence.
func estimate(series []float64) (mean, se, ess float64) {
	n := float64(len(series))
	mean = vec.Sum(series) / n
	centred := make([]float64, len(series))
	vec.Affine(centred, series, 1, -mean)
	variance := vec.Dot(centred, centred) / n
	longRun := -variance
	for lag := 0; lag+1 < len(series); lag += 2 {
		pair := (vec.Dot(centred[lag:], centred) + vec.Dot(centred[lag+1:], centred)) / n
		if pair <= 0 {
			break
		}
		longRun += 2 * pair
	}
	longRun = max(longRun, variance/3)
	return mean, math.Sqrt(longRun / n), n * variance / longRun
}

// assess returns the largest error of any mean or variance, in standard errors, and
// the least effective sample size among them.
func (e example) assess(draws [][]float64) (worstError, leastESS float64) {
	leastESS = math.Inf(1)
	for i, series := range draws {
		mean, variance := e.moments(i)
		squares := make([]float64, len(series))
		vec.Affine(squares, series, 1, -mean)
		vec.Mul(squares, squares, squares)
		for k, want := range []float64{mean, variance} {
			got, se, ess := estimate([][]float64{series, squares}[k])
			worstError, leastESS = max(worstError, math.Abs(got-want)/se), min(leastESS, ess)
		}
	}
	return worstError, leastESS
}
