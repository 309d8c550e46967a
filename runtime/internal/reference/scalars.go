package reference

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A family is a distribution. Its functions get the cells of all arguments, end to end.
type family struct {
	discrete bool
	density  func(x, a []float64) float64
	// isRough, cdf and draw may be nil.
	isRough func(x float64, a []float64) bool
	cdf     curve
	draw    func(rng *rand.Rand, x, a []float64)
}

// A curve is a function of one value and the arguments.
type curve = func(x float64, a []float64) float64

var families = allFamilies()

// Families lists the distributions that the reference knows.
func Families() []string { return slices.Sorted(maps.Keys(families)) }

func allFamilies() map[string]family {
	all := commonFamilies()
	for name, cdf := range realCDFs {
		all[name] = fromCDF(cdf)
	}
	for name, cdf := range positiveCDFs {
		all[name] = fromCDF(func(x float64, a []float64) float64 {
			if x <= 0 {
				return 0
			}
			return cdf(x, a)
		})
	}
	for name, mass := range masses {
		all[name] = fromMass(mass)
	}
	maps.Copy(all, vectorFamilies())
	maps.Copy(all, observables())
	return all
}

// invert returns the least x at which cdf reaches p.
func invert(cdf func(float64) float64, p float64, whole bool) float64 {
	lo, hi := -1.0, 1.0
	for cdf(lo) >= p && lo > -1e15 {
		lo *= 4
	}
	for cdf(hi) < p && hi < 1e15 {
		hi *= 4
	}
	for range 60 {
		mid := (lo + hi) / 2
		if whole {
			mid = math.Floor(mid)
		}
		if mid == lo || hi-lo < 1e-5*math.Abs(hi) && !whole {
			break
		}
		if cdf(mid) < p {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

// fromCDF differentiates and inverts a distribution function numerically.
func fromCDF(inner curve) family {
	cdf := func(x float64, a []float64) float64 {
		if math.IsInf(x, 0) {
			return truth(x > 0)
		}
		return inner(x, a)
	}
	// A density that has lost its digits keeps its rough size, so that a sum can tell whether it matters.
	differentiate := func(x float64, a []float64) (logDensity float64, rough bool) {
		const least = -100
		step := 1e-6 * max(math.Abs(x), 1e-3)
		below, here, above := cdf(x-step, a), cdf(x, a), cdf(x+step, a)
		rise := above - below
		if rise == 0 && (here == 0 || here == 1) {
			return math.Inf(-1), false
		}
		return max(least, math.Log(max(rise, 0)/(2*step))), rise < 1e-10*here || math.Abs(above-2*here+below) > 1e-3*rise
	}
	return family{
		cdf: cdf,
		density: func(x, a []float64) float64 {
			logDensity, _ := differentiate(x[0], a)
			return logDensity
		},
		isRough: func(x float64, a []float64) bool {
			_, rough := differentiate(x, a)
			return rough
		},
		draw: func(rng *rand.Rand, x, a []float64) {
			x[0] = invert(func(x float64) float64 { return cdf(x, a) }, rng.Float64(), false)
		},
	}
}

// fromMass makes a family of counts from the log of its mass function.
func fromMass(logMass curve) family {
	const longest = 3000
	return family{
		discrete: true,
		density: func(x, a []float64) float64 {
			if x[0] < 0 {
				return math.Inf(-1)
			}
			return logMass(x[0], a)
		},
		cdf: func(x float64, a []float64) (total float64) {
			if x > longest {
				return 1
			}
			for k := 0.0; k <= x; k++ {
				total += math.Exp(logMass(k, a))
			}
			return total
		},
		draw: func(rng *rand.Rand, x, a []float64) {
			left := rng.Float64()
			for x[0] = 0; x[0] < longest; x[0]++ {
				left -= math.Exp(logMass(x[0], a))
				if left < 0 {
					return
				}
			}
		},
	}
}

// logGammaDraw stays finite for tiny shapes.
func logGammaDraw(rng *rand.Rand, shape float64) float64 {
	return math.Log(distuv.Gamma{Alpha: shape + 1, Beta: 1, Src: rng}.Rand()) - rng.ExpFloat64()/max(shape, 1e-300)
}

func betaDraw(rng *rand.Rand, a, b float64) float64 {
	return ilogit(logGammaDraw(rng, a) - logGammaDraw(rng, b))
}

func normalDensity(x, mean, precision float64) float64 {
	return (math.Log(precision/(2*math.Pi)) - precision*(x-mean)*(x-mean)) / 2
}

func gammaDensity(x, shape, rate float64) float64 {
	return shape*math.Log(rate) + xLog(shape-1, x) - rate*x - lgamma(shape)
}

func betaDensity(x, a, b float64) float64 { return xLog(a-1, x) + xLog(b-1, 1-x) - mathext.Lbeta(a, b) }
func xLog(x, y float64) float64           { return times(x, math.Log(y)) }
func clamp(p float64) float64             { return min(max(p, 0), 1) }
func gammaCDF(x, shape float64) float64   { return mathext.GammaIncReg(shape, min(max(x, 0), 1e300)) }

// scalar makes a family of one real number from the parts that are given.
func scalar(density, cdf curve, draw func(rng *rand.Rand, a []float64) float64) family {
	f := family{cdf: cdf, density: func(x, a []float64) float64 { return density(x[0], a) }}
	if draw != nil {
		f.draw = func(rng *rand.Rand, x, a []float64) { x[0] = draw(rng, a) }
	}
	return f
}

func commonFamilies() map[string]family {
	student := func(a []float64) distuv.StudentsT {
		return distuv.StudentsT{Mu: a[0], Sigma: 1 / math.Sqrt(a[1]), Nu: a[2]}
	}
	return map[string]family{
		"dnorm": scalar(func(x float64, a []float64) float64 { return normalDensity(x, a[0], a[1]) },
			func(x float64, a []float64) float64 { return phi((x - a[0]) * math.Sqrt(a[1])) },
			func(rng *rand.Rand, a []float64) float64 { return a[0] + rng.NormFloat64()/math.Sqrt(a[1]) }),
		"dgamma": scalar(func(x float64, a []float64) float64 { return gammaDensity(x, a[0], a[1]) + math.Log(truth(x >= 0)) },
			func(x float64, a []float64) float64 { return gammaCDF(x*a[1], a[0]) },
			func(rng *rand.Rand, a []float64) float64 { return math.Exp(logGammaDraw(rng, a[0])) / a[1] }),
		"dbeta": scalar(func(x float64, a []float64) float64 { return betaDensity(x, a[0], a[1]) },
			func(x float64, a []float64) float64 { return mathext.RegIncBeta(a[0], a[1], clamp(x)) },
			func(rng *rand.Rand, a []float64) float64 { return betaDraw(rng, a[0], a[1]) }),
		"dunif": scalar(func(x float64, a []float64) float64 { return math.Log(truth(a[0] <= x && x <= a[1]) / (a[1] - a[0])) },
			func(x float64, a []float64) float64 { return clamp((x - a[0]) / (a[1] - a[0])) },
			func(rng *rand.Rand, a []float64) float64 { return a[0] + (a[1]-a[0])*rng.Float64() }),
		"dt": scalar(func(x float64, a []float64) float64 { return student(a).LogProb(x) },
			func(x float64, a []float64) float64 { return student(a).CDF(x) },
			func(rng *rand.Rand, a []float64) float64 {
				return a[0] + rng.NormFloat64()/math.Sqrt(a[1]*math.Exp(logGammaDraw(rng, a[2]/2))*2/a[2])
			}),
		// It is written only with limits inside this interval.
		"dflat": scalar(func(float64, []float64) float64 { return 0 },
			func(x float64, _ []float64) float64 { return clamp((x + 4) / 8) },
			func(rng *rand.Rand, _ []float64) float64 { return 8*rng.Float64() - 4 }),
		"dloglik":   scalar(func(_ float64, a []float64) float64 { return a[0] }, nil, nil),
		"dnt":       scalar(noncentralT, nil, nil),
		"dnchisqr":  scalar(noncentralChiSquare, nil, nil),
		"dvonmises": scalar(vonMises, nil, nil),
		"dwiener":   scalar(wiener, nil, nil),
	}
}

// noncentralT integrates over w, the root of a chi-square divided by its degrees of freedom.
func noncentralT(x float64, a []float64) float64 {
	const points, reach = 300, 6.0
	total := 0.0
	for k := 1.0; k < points; k++ {
		w := k * reach / points
		total += math.Exp(normalDensity(x*w, a[0], a[1])+gammaDensity(w*w, a[2]/2, a[2]/2)) * 2 * w * w
	}
	return math.Log(total * reach / points)
}

func noncentralChiSquare(x float64, a []float64) float64 {
	total := 0.0
	for k := range 30 {
		total += math.Exp(poisson(float64(k), a[1]/2) + gammaDensity(x, a[0]/2+float64(k), 0.5))
	}
	return math.Log(total)
}

func vonMises(x float64, a []float64) float64 {
	const points = 48
	total := 0.0
	for k := range points {
		total += math.Exp(a[1] * math.Cos(2*math.Pi*float64(k)/points))
	}
	return a[1]*math.Cos(x-a[0]) - math.Log(2*math.Pi*total/points)
}

// wiener is Feller's series for a passage through the upper boundary.
func wiener(x float64, a []float64) float64 {
	gap, t, start, drift := a[0], x-a[1], 1-a[2], -a[3]
	total := 0.0
	for k := 1.0; k <= 25; k++ {
		total += k * math.Exp(-k*k*math.Pi*math.Pi*t/(2*gap*gap)) * math.Sin(k*math.Pi*start)
	}
	return math.Log(math.Pi/(gap*gap)*total) - drift*gap*start - drift*drift*t/2
}

func trapezium(x, a, b, c, d float64) float64 {
	x = min(max(x, a), d)
	area := min(max(x, b), c) - b + math.Pow(min(x, b)-a, 2)/(2*(b-a)) + (d-c)/2 - math.Pow(d-max(x, c), 2)/(2*(d-c))
	return clamp(2 * area / (c + d - a - b))
}

// fromHazard turns a cumulative hazard into a probability.
func fromHazard(h float64) float64  { return -math.Expm1(-h) }
func fromOdds(odds float64) float64 { return 1 / (1 + 1/odds) }

func pareto(x, alpha, sigma, mu, gamma float64) float64 {
	return fromHazard(alpha * math.Log1p(math.Pow(max(x-mu, 0)/sigma, 1/gamma)))
}

func generalisedPareto(x, mu, sigma, eta float64) float64 {
	return fromHazard(math.Log1p(eta*max(x-mu, 0)/sigma) / eta)
}

// binned is the distribution function for a hazard that integrates to risk * d[j] over bin j.
func binned(x float64, d, ends []float64, risk float64) float64 {
	hazard, from := 0.0, 0.0
	for j, end := range ends {
		share := max(x-from, 0) / (end - from)
		if j < len(ends)-1 {
			share = min(share, 1)
		}
		hazard, from = hazard+d[j]*share, end
	}
	return fromHazard(risk * hazard)
}

var realCDFs = map[string]curve{
	"dlogis": func(x float64, a []float64) float64 { return ilogit(a[1] * (x - a[0])) },
	"ddexp": func(x float64, a []float64) float64 {
		if x < a[0] {
			return math.Exp(a[1]*(x-a[0])) / 2
		}
		return 1 - math.Exp(a[1]*(a[0]-x))/2
	},
	"dnormmix": func(x float64, a []float64) float64 {
		return (a[4]*phi((x-a[0])*math.Sqrt(a[2])) + a[5]*phi((x-a[1])*math.Sqrt(a[3]))) / (a[4] + a[5])
	},
	"dtriang":   func(x float64, a []float64) float64 { return trapezium(x, a[0], a[1], a[1], a[2]) },
	"dtrap":     func(x float64, a []float64) float64 { return trapezium(x, a[0], a[1], a[2], a[3]) },
	"dgumbel":   func(x float64, a []float64) float64 { return math.Exp(-math.Exp(-a[1] * (x - a[0]))) },
	"dlog.weib": func(x float64, a []float64) float64 { return fromHazard(math.Exp((x - a[0]) / a[1])) },
	"dgev": func(x float64, a []float64) float64 {
		return math.Exp(-math.Pow(max(1+a[2]*(x-a[0])/a[1], 0), -1/a[2]))
	},
	"dgpar":   func(x float64, a []float64) float64 { return generalisedPareto(x, a[0], a[1], a[2]) },
	"dgenpar": func(x float64, a []float64) float64 { return generalisedPareto(x, a[1], a[0], a[2]) },
	"dweib3":  func(x float64, a []float64) float64 { return fromHazard(a[1] * math.Pow(max(x-a[2], 0), a[0])) },
	"dpar4":   func(x float64, a []float64) float64 { return pareto(x, a[0], a[1], a[2], a[3]) },
	"dpar3":   func(x float64, a []float64) float64 { return pareto(x, 1, a[0], a[1], a[2]) },
	"dpar2":   func(x float64, a []float64) float64 { return pareto(x, a[0], a[1], a[2], 1) },
}

var positiveCDFs = map[string]curve{
	"dlnorm":     func(x float64, a []float64) float64 { return phi((math.Log(x) - a[0]) * math.Sqrt(a[1])) },
	"dexp":       func(x float64, a []float64) float64 { return fromHazard(a[0] * x) },
	"dweib":      func(x float64, a []float64) float64 { return fromHazard(a[1] * math.Pow(x, a[0])) },
	"dchisqr":    func(x float64, a []float64) float64 { return gammaCDF(x/2, a[0]/2) },
	"dgen.gamma": func(x float64, a []float64) float64 { return gammaCDF(math.Pow(a[1]*x, a[2]), a[0]) },
	"df":         func(x float64, a []float64) float64 { return mathext.RegIncBeta(a[0]/2, a[1]/2, fromOdds(a[0]*x/a[1])) },
	"dscaled.gamma": func(x float64, a []float64) float64 {
		return 2 * distuv.StudentsT{Sigma: a[0], Nu: a[1]}.CDF(-1/math.Sqrt(x))
	},
	"dpar":       func(x float64, a []float64) float64 { return max(0, 1-math.Pow(a[1]/x, a[0])) },
	"dlomax":     func(x float64, a []float64) float64 { return pareto(x, a[0], a[1], 0, 1) },
	"dmouch":     func(x float64, a []float64) float64 { return pareto(x, 1, a[0], 0, 1) },
	"dbs":        func(x float64, a []float64) float64 { return phi((math.Sqrt(x/a[1]) - math.Sqrt(a[1]/x)) / a[0]) },
	"dburrX":     func(x float64, a []float64) float64 { return math.Pow(fromHazard(a[1]*x*a[1]*x), a[0]) },
	"dburrXII":   func(x float64, a []float64) float64 { return pareto(x, a[0], 1, 0, 1/a[1]) },
	"dexp.power": func(x float64, a []float64) float64 { return fromHazard(math.Expm1(math.Pow(a[1]*x, a[0]))) },
	"dexp.weib":  func(x float64, a []float64) float64 { return math.Pow(fromHazard(math.Pow(x, a[0])), a[1]) },
	"dext.exp":   func(x float64, a []float64) float64 { return fromOdds(math.Expm1(a[1]*x) / a[0]) },
	"dext.weib":  func(x float64, a []float64) float64 { return fromOdds(math.Expm1(math.Pow(x, a[0])) / a[1]) },
	"dflex.weib": func(x float64, a []float64) float64 { return fromHazard(math.Exp(a[0]*x - a[1]/x)) },
	"dgen.exp":   func(x float64, a []float64) float64 { return math.Pow(fromHazard(a[1]*x), a[0]) },
	"dgp.weib": func(x float64, a []float64) float64 {
		return fromHazard(math.Expm1(a[1] * math.Log1p(math.Pow(x, a[0]))))
	},
	"dgpz": func(x float64, a []float64) float64 { return fromHazard(a[1] * math.Expm1(a[0]*x) / a[0]) },
	"dinv.gauss": func(x float64, a []float64) float64 {
		root := math.Sqrt(a[1] / x)
		return phi(root*(x/a[0]-1)) + times(math.Exp(2*a[1]/a[0]), phi(-root*(x/a[0]+1)))
	},
	"dinv.weib":      func(x float64, a []float64) float64 { return math.Exp(-math.Pow(a[1]/x, a[0])) },
	"dlin.fr":        func(x float64, a []float64) float64 { return fromHazard(a[0]*x + a[1]*x*x/2) },
	"dlog.logis":     func(x float64, a []float64) float64 { return fromOdds(math.Pow(x/a[1], a[0])) },
	"dlogistic.exp":  func(x float64, a []float64) float64 { return fromOdds(math.Pow(math.Expm1(a[1]*x), a[0])) },
	"dweib.modified": func(x float64, a []float64) float64 { return fromHazard(a[0] * math.Pow(x, a[1]) * math.Exp(a[2]*x)) },
	"dpwexp": func(x float64, a []float64) float64 {
		n := len(a) / 2
		return binned(x, a[:n], a[n:2*n], a[2*n])
	},
	// It is written only with the weight 1.
	"dpwexp.case": func(x float64, a []float64) float64 {
		n := len(a)/2 - 2
		cdf := func(x float64) float64 { return binned(x, a[:n], a[n:2*n], a[2*n]) }
		return clamp((cdf(x) - cdf(a[2*n+1])) / (cdf(a[2*n+2]) - cdf(a[2*n+1])))
	},
}

func poisson(k, mean float64) float64 { return xLog(k, mean) - mean - lgamma(k+1) }

func choose(n, k float64) float64 {
	if k < 0 || k > n {
		return math.Inf(-1)
	}
	return lgamma(n+1) - lgamma(k+1) - lgamma(n-k+1)
}

func binomial(k, p, n float64) float64 {
	if k > n || !(p >= 0 && p <= 1) {
		return math.Inf(-1)
	}
	return choose(n, k) + xLog(k, p) + xLog(n-k, 1-p)
}

func negativeBinomial(k, p, size float64) float64 {
	if k < 0 {
		return math.Inf(-1)
	}
	return lgamma(k+size) - lgamma(size) - lgamma(k+1) + xLog(size, p) + xLog(k, 1-p)
}

func ordered(cdf func(float64) float64) curve {
	return func(k float64, a []float64) float64 {
		upTo := func(k int) float64 {
			if k < 1 || k >= len(a) {
				return truth(k >= 1)
			}
			return cdf(a[k] - a[0])
		}
		return math.Log(upTo(int(k)) - upTo(int(k)-1))
	}
}

var masses = map[string]curve{
	"dbern":    func(k float64, a []float64) float64 { return math.Log(truth(k == 1)*a[0] + truth(k == 0)*(1-a[0])) },
	"dbin":     func(k float64, a []float64) float64 { return binomial(k, a[0], a[1]) },
	"dpois":    func(k float64, a []float64) float64 { return poisson(k, a[0]) },
	"dnegbin":  func(k float64, a []float64) float64 { return negativeBinomial(k, a[0], a[1]) },
	"dgampois": func(k float64, a []float64) float64 { return negativeBinomial(k, a[1]/(a[0]+a[1]), a[1]) },
	"dgeom0":   func(k float64, a []float64) float64 { return negativeBinomial(k, a[0], 1) },
	"dgeom1":   func(k float64, a []float64) float64 { return negativeBinomial(k-1, a[0], 1) },
	"dpick": func(k float64, a []float64) float64 {
		return math.Log(truth(k == a[1])*a[0] + truth(k == a[2])*(1-a[0]))
	},
	"dbetabin": func(k float64, a []float64) float64 {
		if k > a[2] {
			return math.Inf(-1)
		}
		return choose(a[2], k) + mathext.Lbeta(k+a[0], a[2]-k+a[1]) - mathext.Lbeta(a[0], a[1])
	},
	"dzipf": func(k float64, a []float64) float64 {
		return math.Log(truth(k >= 1)) - a[0]*math.Log(max(k, 1)) - math.Log(mathext.Zeta(a[0], 1))
	},
	"dhyper": func(k float64, a []float64) float64 {
		weight := func(k float64) float64 { return math.Exp(choose(a[0], k) + choose(a[1], a[2]-k) + k*math.Log(a[3])) }
		total := 0.0
		for j := 0.0; j <= a[2]; j++ {
			total += weight(j)
		}
		return math.Log(weight(k) / total)
	},
	"dcat": func(k float64, a []float64) float64 {
		if k < 1 || int(k) > len(a) {
			return math.Inf(-1)
		}
		return math.Log(a[int(k)-1] / sum(a))
	},
	"dordered.logit":  ordered(ilogit),
	"dordered.probit": ordered(phi),
}

// observables have the density 1 at the value of a function, give or take rounding, and 0 elsewhere.
func observables() map[string]family {
	of := func(value func(a []float64) float64) family {
		density := func(x float64, a []float64) float64 {
			return math.Log(truth(math.Abs(x-value(a)) <= 2e-8*max(1, math.Abs(x))))
		}
		return scalar(density, nil, func(_ *rand.Rand, a []float64) float64 { return value(a) })
	}
	return map[string]family{
		"dsum": of(sum), "sum": of(sum),
		"dround":      of(func(a []float64) float64 { return math.RoundToEven(a[0]) }),
		"dconstraint": of(func(a []float64) float64 { return truth(a[0] != 0) }),
		"dinterval": of(func(a []float64) float64 {
			if !slices.IsSorted(a[1:]) {
				return math.NaN()
			}
			below, _ := slices.BinarySearch(a[1:], a[0])
			return float64(below)
		}),
	}
}
