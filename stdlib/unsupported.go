package stdlib

import (
	"strings"

	"github.com/bmodel/bmodel/internal/graph/library"
)

// addUnsupported records names from JAGS, WinBUGS and OpenBUGS, so that they are not taken for typing errors.
func addUnsupported(l *library.Library) {
	const define = "Write its log density in a distribution block."
	for _, entry := range []struct{ names, advice string }{
		{"dgeom", "Use dgeom0, which counts failures from 0, or dgeom1, which counts trials from 1."},
		{"dstable dpolygene dSystem dexp.ext dflex.wish dweibPH dHazard dlike.emp dprior.emp", define},
		{"dHalfT", "Write dt(0, tau, k) T(0,)."},
		{"dmstate", "Write state[t] ~ dcat(P[state[t - 1], ]), with P <- mexp(Q * gap)."},
		{"mv.car", "Give each variable its own car.normal, and combine them with loadings."},
		{"spatial.exp spatial.disc spatial.matern", "Build the covariance matrix from the distances, and use dmnorm.vcov."},
		{"spatial.pred spatial.unipred", "Add the new sites to a dmnorm.vcov node as missing values."},
		{"dpois.conv", "Use dpois with the sum of the components as its mean."},
		{"rand.walk stoch.trend", "Use drw1, or import \"priors.bm\" for drandwalk1 and drandwalk2."},
		{"replicate.post replicate.postM", "Add an unobserved node with the same distribution as the observed one."},
		{"post.p.value p.valueM", "Add an unobserved node y.new with the same distribution as y, and monitor step(y.new - y)."},
		{"replicate.prior prior.p.value", "Draw from the prior with bmodel simulate."},
		{"hrf", "Write the density over the survival function, such as dweib(t, v, lambda) / (1 - pweib(t, v, lambda))."},
		{"integral solution", "Write out a quadrature rule or a fixed number of Newton steps in a for loop."},
		{"ode ode.solution ode.block", "Write out fixed steps of the solution in a for loop, or use mexp for a linear system."},
	} {
		for name := range strings.FieldsSeq(entry.names) {
			l.AddUnsupported(name, entry.advice)
		}
	}
}
