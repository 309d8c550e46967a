package reference

import (
	"math"
	"math/rand/v2"
	"slices"
)

// The matrices here are 2 x 2, and the maps are rows of areas. A density may lack a factor that only fixed arguments enter.

type matrix [4]float64

func (m matrix) det() float64 { return m[0]*m[3] - m[1]*m[2] }
func (m matrix) inverse() matrix {
	return matrix{m[3] / m.det(), -m[1] / m.det(), -m[2] / m.det(), m[0] / m.det()}
}

func (m matrix) form(x, mean []float64) float64 {
	u, v := x[0]-mean[0], x[1]-mean[1]
	return m[0]*u*u + 2*m[1]*u*v + m[3]*v*v
}

// spread returns L (u, v), where L L' is the inverse of m.
func (m matrix) spread(u, v float64) (_, _ float64) {
	s := m.inverse()
	return math.Sqrt(s[0]) * u, s[1]/math.Sqrt(s[0])*u + math.Sqrt(s.det()/s[0])*v
}

func chiDraw(rng *rand.Rand, df float64) float64 {
	return math.Sqrt(2 * math.Exp(logGammaDraw(rng, df/2)))
}

func bivariateNormal(precision func(a []float64) matrix) family {
	return family{
		density: func(x, a []float64) float64 { return (math.Log(precision(a).det()) - precision(a).form(x, a)) / 2 },
		draw: func(rng *rand.Rand, x, a []float64) {
			u, v := precision(a).spread(rng.NormFloat64(), rng.NormFloat64())
			x[0], x[1] = a[0]+u, a[1]+v
		},
	}
}

// drawWishart uses Bartlett's decomposition.
func drawWishart(rng *rand.Rand, x []float64, r matrix, df float64) {
	a, b := r.spread(chiDraw(rng, df), rng.NormFloat64())
	_, d := r.spread(0, chiDraw(rng, df-1))
	copy(x, []float64{a * a, a * b, a * b, b*b + d*d})
}

// walk is a vector that sums to zero, whose step j has the density of the named family at the precision or rate given.
func walk(name string, rate func(j int, a []float64) float64) family {
	return family{
		density: func(x, a []float64) (total float64) {
			for j := range len(x) - 1 {
				step := x[j+1] - x[j]
				if name == "ddexp" {
					total += math.Log(rate(j, a)) - rate(j, a)*math.Abs(step)
				} else {
					total += normalDensity(step, 0, rate(j, a))
				}
			}
			return total
		},
		draw: func(rng *rand.Rand, x, a []float64) {
			x[0] = 0
			for j := range len(x) - 1 {
				if name == "ddexp" {
					x[j+1] = x[j] + (rng.ExpFloat64()-rng.ExpFloat64())/rate(j, a)
				} else {
					x[j+1] = x[j] + rng.NormFloat64()/math.Sqrt(rate(j, a))
				}
			}
			mean := sum(x) / float64(len(x))
			for j := range x {
				x[j] -= mean
			}
		},
	}
}

// tree is four shares, whose split v, counted from the top, is beta with the shapes given.
func tree(shapes func(v int, a []float64) (left, right float64)) family {
	return family{
		density: func(x, a []float64) (total float64) {
			left, right := x[0]+x[1], x[2]+x[3]
			for v, fraction := range []float64{left, x[0] / left, x[2] / right} {
				p, q := shapes(v, a)
				total += betaDensity(fraction, p, q)
			}
			return total - math.Log(left*right)
		},
		draw: func(rng *rand.Rand, x, a []float64) {
			var f [3]float64
			for v := range f {
				p, q := shapes(v, a)
				f[v] = betaDraw(rng, p, q)
			}
			copy(x, []float64{f[0] * f[1], f[0] * (1 - f[1]), (1 - f[0]) * f[2], (1 - f[0]) * (1 - f[2])})
		},
	}
}

func vectorFamilies() map[string]family {
	last := func(_ int, a []float64) float64 { return a[len(a)-1] }
	return map[string]family{
		"dmnorm":      bivariateNormal(func(a []float64) matrix { return matrix(a[2:]) }),
		"dmnorm.vcov": bivariateNormal(func(a []float64) matrix { return matrix(a[2:]).inverse() }),
		"car.proper": bivariateNormal(func(a []float64) matrix {
			c, m, tau, gamma := a[2], a[8], a[10], a[11]
			return matrix{tau / m, -tau * gamma * c / m, -tau * gamma * c / m, tau / m}
		}),
		"dmt": {
			density: func(x, a []float64) float64 {
				return math.Log(matrix(a[2:]).det())/2 - (a[6]+2)/2*math.Log1p(matrix(a[2:]).form(x, a)/a[6])
			},
			draw: func(rng *rand.Rand, x, a []float64) {
				scale := math.Sqrt(a[6]) / chiDraw(rng, a[6])
				u, v := matrix(a[2:]).spread(rng.NormFloat64(), rng.NormFloat64())
				x[0], x[1] = a[0]+scale*u, a[1]+scale*v
			},
		},
		"dwish": {
			density: func(x, a []float64) float64 {
				trace := a[0]*x[0] + 2*a[1]*x[1] + a[3]*x[3]
				return ((a[4]-3)*math.Log(matrix(x).det()) + a[4]*math.Log(matrix(a).det()) - trace) / 2
			},
			draw: func(rng *rand.Rand, x, a []float64) { drawWishart(rng, x, matrix(a), a[4]) },
		},
		"dscaled.wishart": {
			density: func(x, a []float64) float64 {
				k := a[2]
				return (k-2)/2*math.Log(matrix(x).det()) - (k+2)/2*math.Log((k*x[0]+1/(a[0]*a[0]))*(k*x[3]+1/(a[1]*a[1])))
			},
			draw: func(rng *rand.Rand, x, a []float64) {
				scale := func(s float64) float64 { return 2 * a[2] * s * s * math.Exp(logGammaDraw(rng, 0.5)) }
				drawWishart(rng, x, matrix{scale(a[0]), 0, 0, scale(a[1])}, a[2]+1)
			},
		},
		"drw1":       walk("dnorm", func(j int, a []float64) float64 { return a[0] / (a[j+2] - a[j+1]) }),
		"car.normal": walk("dnorm", last),
		"car.l1":     walk("ddexp", last),
		"dbetatree": tree(func(v int, a []float64) (_, _ float64) {
			shape := a[0] * math.Pow(a[1], float64(1+min(v, 1)))
			return shape, shape
		}),
		"dbetasplits": tree(func(v int, a []float64) (_, _ float64) { return 2 * a[v] * a[3+v], 2 * a[v] * (1 - a[3+v]) }),
		"ddirch":      {density: dirichletDensity, draw: drawDirichlet},
		"dmulti":      {discrete: true, density: multinomialDensity, draw: drawMultinomial},
		// It is written only for one element, which makes it a multinomial.
		"dsample": {discrete: true, density: multinomialDensity, draw: drawMultinomial},
		"dbreaks": {
			density: func(x, a []float64) float64 { return math.Log(truth(areApart(x, a))) },
			draw: func(rng *rand.Rand, x, a []float64) {
				for first := true; first || !areApart(x, a); first = false {
					for j := range x {
						x[j] = a[0] + (a[1]-a[0])*rng.Float64()
					}
					slices.Sort(x)
				}
			},
		},
	}
}

func areApart(x, a []float64) bool {
	previous := a[0]
	for _, location := range x {
		if location-previous <= a[2] {
			return false
		}
		previous = location
	}
	return a[1]-previous > a[2]
}

func dirichletDensity(x, a []float64) float64 {
	total := lgamma(sum(a))
	for k, weight := range a {
		if weight > 0 {
			total += xLog(weight-1, x[k]) - lgamma(weight)
		}
	}
	return total
}

func drawDirichlet(rng *rand.Rand, x, a []float64) {
	for k, weight := range a {
		x[k] = logGammaDraw(rng, weight)
	}
	peak := slices.Max(x)
	for k := range x {
		x[k] = math.Exp(x[k] - peak)
	}
	total := sum(x)
	for k := range x {
		x[k] /= total
	}
}

func multinomialDensity(x, a []float64) float64 {
	p, n := a[:len(x)], a[len(x)]
	total := lgamma(n+1) + math.Log(truth(sum(x) == n && slices.Min(x) >= 0))
	for k, count := range x {
		total += xLog(count, p[k]/sum(p)) - lgamma(count+1)
	}
	return total
}

func drawMultinomial(rng *rand.Rand, x, a []float64) {
	clear(x)
	for range int(a[len(x)]) {
		k, left := 0, rng.Float64()*sum(a[:len(x)])
		for ; k < len(x)-1 && left >= a[k]; k++ {
			left -= a[k]
		}
		x[k]++
	}
}
