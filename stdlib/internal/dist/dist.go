// Package dist defines the built-in distributions. Densities are written in
// their plain exponential-family form, in which the runtime finds conjugacy.
package dist

import (
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/graph/library"
)

// Register adds every built-in distribution to l.
func Register(l *library.Library) {
	l.AddDistribution(normal())
	l.AddDistribution(logNormal())
	l.AddDistribution(studentT())
	l.AddDistribution(noncentralT())
	l.AddDistribution(logistic())
	l.AddDistribution(laplace())
	l.AddDistribution(vonMises())
	l.AddDistribution(wiener())
	l.AddDistribution(flat())
	l.AddDistribution(logLikelihood())

	l.AddDistribution(gamma())
	l.AddDistribution(exponential())
	l.AddDistribution(chiSquare(), "dchisq")
	l.AddDistribution(noncentralChiSquare(), "dnchisq")
	l.AddDistribution(generalisedGamma(), "dggamma")
	l.AddDistribution(scaledGamma())
	l.AddDistribution(fisherF())
	l.AddDistribution(weibull(), "dweibull")
	l.AddDistribution(shiftedWeibull())
	l.AddDistribution(pareto(), "dpar1")
	l.AddDistribution(piecewiseExponential())
	l.AddDistribution(piecewiseCase())

	l.AddDistribution(uniform())
	l.AddDistribution(beta())
	l.AddDistribution(triangle())
	l.AddDistribution(trapezium())

	l.AddDistribution(bernoulli())
	l.AddDistribution(binomial(), "dbinom")
	l.AddDistribution(poisson())
	l.AddDistribution(negativeBinomial(), "dnbinom")
	l.AddDistribution(gammaPoisson())
	l.AddDistribution(geometric("dgeom0", 0))
	l.AddDistribution(geometric("dgeom1", 1))
	l.AddDistribution(betaBinomial(), "dbetabinom")
	l.AddDistribution(hypergeometric())
	l.AddDistribution(zipf())

	l.AddDistribution(categorical())
	l.AddDistribution(pick())
	l.AddDistribution(orderedLogit())
	l.AddDistribution(orderedProbit())
	l.AddDistribution(normalMixture())
	l.AddDistribution(multinomial(), "dmultinom")
	l.AddDistribution(subset())
	l.AddDistribution(dirichlet(), "ddirich")
	l.AddDistribution(breakLocations())
	l.AddDistribution(betaTree())
	l.AddDistribution(betaSplits())

	l.AddDistribution(multiNormal())
	l.AddDistribution(multiNormalByCovariance())
	l.AddDistribution(multiT())
	l.AddDistribution(wishart())
	l.AddDistribution(scaledWishart())

	l.AddDistribution(interval())
	l.AddDistribution(constraint())
	l.AddDistribution(rounded())
	l.AddDistribution(elementwiseSum())
	l.AddDistribution(totalSum())

	addSpatial(l)
	for _, d := range slices.Concat(extremeValueFamilies(), reliabilityFamilies(), paretoFamilies()) {
		l.AddDistribution(d)
	}
}

type (
	ref          = graph.Ref
	tensor       = graph.Tensor
	term         = graph.Term
	distribution = graph.Distribution
)
