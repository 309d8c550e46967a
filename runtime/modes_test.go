package runtime_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/lang/data"
	"github.com/bmodel/bmodel/runtime"
)

// These models are normal given their scales, so quadrature gives the weight of each mode exactly.

// weightedMean takes the logs of the weights.
func weightedMean(values, logWeights []float64) float64 {
	peak, weights := floats.Max(logWeights), make([]float64, len(values))
	for i, logWeight := range logWeights {
		weights[i] = math.Exp(logWeight - peak)
	}
	return stat.Mean(values, weights)
}

func logNormal(squares, count, variance float64) float64 {
	return -(squares/variance + count*math.Log(variance)) / 2
}

// checkMean runs a model to its verdict, and reports whether it converged. If so, the mean must be within 4 standard errors.
func checkMean(t *testing.T, text string, y []float64, options runtime.Options, want float64) bool {
	t.Helper()
	set, err := data.NewSet(data.Vector("y", y))
	if err != nil {
		t.Fatal(err)
	}
	draws, err := runtime.Run(t.Context(), compileText(t, text, set), options)
	if err != nil {
		t.Fatal(err)
	}
	s, _ := draws.Summary(options.Monitor[0])
	if draws.Converged() && !(math.Abs(s.Mean-want) < 4*s.MCSE) {
		t.Errorf("seed %d converged with the mean %.4g (mcse %.2g), not %.4g", options.Seed, s.Mean, s.MCSE, want)
	}
	return draws.Converged()
}

// The data lie far from the prior mean, which either mu or a large spread of the effects can explain.
func TestTheModesOfAScaleGetTheirWeights(t *testing.T) {
	const text = `model { mu ~ dnorm(0, 1); %s
		for (j in 1:30) { effect[j] ~ dnorm(mu, 1 / s^2); y[j] ~ dnorm(effect[j], 1) } }`
	priors := map[string]func(s float64) float64{
		"s ~ dunif(0, 60)":         func(float64) float64 { return 0 },
		"s ~ dt(0, 0.04, 1) T(0,)": func(s float64) float64 { return -math.Log1p(0.04 * s * s) },
	}
	for prior, logPrior := range priors {
		for _, centre := range []float64{11.5, 12, 12.5} {
			rng, y := random.New(1, 0), make([]float64, 30)
			for j := range y {
				y[j] = centre + 0.8*rng.Normal()
			}
			mean, variance := stat.MeanVariance(y, nil)
			var scales, logWeights []float64
			for s := 0.005; s < 60; s += 0.01 {
				logLikelihood := logNormal(29*variance, 29, 1+s*s) + logNormal(30*mean*mean, 1, 31+s*s)
				scales, logWeights = append(scales, s), append(logWeights, logLikelihood+logPrior(s))
			}
			want := weightedMean(scales, logWeights)
			t.Run(fmt.Sprintf("%s at %g", prior, centre), func(t *testing.T) {
				t.Logf("the mean is %.3g", want)
				for seed := range uint64(3) {
					if !checkMean(t, fmt.Sprintf(text, prior), y, runtime.Options{Seed: seed, Monitor: []string{"s"}}, want) {
						t.Errorf("seed %d did not converge", seed)
					}
				}
			})
		}
	}
}

// meanNoiseOfWalk integrates over both scales of a second-order random walk. Along each eigenvector of the
// walk's penalty, with eigenvalue l, the data have the variance noise^2 + step^2 / l.
func meanNoiseOfWalk(y []float64) float64 {
	n := len(y)
	differences := mat.NewDense(n-2, n, nil)
	for i := range n - 2 {
		copy(differences.RawRowView(i)[i:], []float64{1, -2, 1})
	}
	var svd mat.SVD
	var vectors mat.Dense
	var z mat.VecDense
	svd.Factorize(differences, mat.SVDThinV)
	svd.VTo(&vectors)
	z.MulVec(vectors.T(), mat.NewVecDense(n, y))
	roots := svd.Values(nil)
	var noises, logWeights []float64
	for logStep := -10.0; logStep < 1; logStep += 0.1 {
		for noise := 0.2; noise < 1; noise += 0.01 {
			logWeight, step := logStep, math.Exp(logStep)
			for k, root := range roots {
				logWeight += logNormal(z.AtVec(k)*z.AtVec(k), 1, noise*noise+step*step/(root*root))
			}
			noises, logWeights = append(noises, noise), append(logWeights, logWeight)
		}
	}
	return weightedMean(noises, logWeights)
}

// A short cycle is either noise around a smooth walk, or part of a rough one. The smooth walk's nodes are
// far more strongly correlated, which an estimate of mass must allow for.
func TestALongWalkEndsInItsHeavierMode(t *testing.T) {
	const text = `model { step ~ dunif(0, 5); noise ~ dunif(0, 5)
		x[1] ~ dnorm(0, 1.0E-6); x[2] ~ dnorm(0, 1.0E-6)
		for (t in 3:180) { x[t] ~ dnorm(2 * x[t - 1] - x[t - 2], 1 / step^2) }
		for (t in 1:180) { y[t] ~ dnorm(x[t], 1 / noise^2) } }`
	start := func(step, noise float64) *data.Set {
		set, _ := data.NewSet(data.Scalar("step", step), data.Scalar("noise", noise)) // the names differ
		return set
	}
	smooth, rough := start(0.004, 0.65), start(0.3, 0.4)
	for amplitude, isClear := range map[float64]bool{0.6: true, 0.75: false, 0.9: false, 1.2: true} {
		rng, y := random.New(1, 0), make([]float64, 180)
		for i := range y {
			y[i] = 2*math.Sin(float64(i)/40) + amplitude*math.Sin(math.Pi*float64(i)/5) + 0.4*rng.Normal()
		}
		want := meanNoiseOfWalk(y)
		t.Run(fmt.Sprint(amplitude), func(t *testing.T) {
			t.Parallel()
			t.Logf("the mean is %.3g", want)
			for seed, inits := range [][]*data.Set{nil, {smooth, smooth, smooth, rough}} {
				options := runtime.Options{Seed: uint64(seed), Monitor: []string{"noise"}, Inits: inits, Draws: 1000}
				if !checkMean(t, text, y, options, want) && isClear {
					t.Errorf("seed %d did not converge", seed)
				}
			}
		})
	}
}

// Under this prior the sd of the effects is mostly negligible, so mu has about the sd of a mean of 8.
func TestHugePrecisionsDoNotWidenTheMean(t *testing.T) {
	const text = `data { y <- %g + c(-0.8, 0.9, 0.1, -0.4, 1.2, -0.1, -1.2, 0.3) }
		model { mu ~ dnorm(%[1]g, 1.0E-4); l ~ dunif(-20, 20)
		for (j in 1:8) { theta[j] ~ dnorm(mu, exp(-2 * l)); y[j] ~ dnorm(theta[j], 1) } }`
	var variances, logWeights []float64
	for l := -20.0; l < 20; l += 0.01 {
		v := 1 + math.Exp(2*l)
		variances = append(variances, 1/(8/v+1e-4))
		logWeights = append(logWeights, logNormal(4.6, 7, v)+logNormal(0, 1, v/8+1e4))
	}
	want := math.Sqrt(weightedMean(variances, logWeights))
	for _, centre := range []float64{0, 10, 1000} {
		draws, warnings := sampleText(t, fmt.Sprintf(text, centre), runtime.Options{Seed: 1, Draws: 5000, Monitor: []string{"mu"}})
		// The sd of normal draws has the relative error 1 / sqrt(2 ESS).
		if s, _ := draws.Summary("mu"); !draws.Converged() || !(math.Abs(s.SD/want-1) < 4/math.Sqrt(2*s.ESSTail)) {
			t.Errorf("about %g the sd is %.4g, not %.4g\n%s", centre, s.SD, want, warnings)
		}
	}
}

func TestEffectsLostToRoundingSpoilTheRun(t *testing.T) {
	const text = `data { y <- c(9.2, 10.4, 10.9, 9.6, 10.1, 9.0, 10.6, 10.2) }
		model { mu ~ dnorm(0, 1.0E-4); tau ~ dlnorm(0, %g)
		for (j in 1:8) { theta[j] ~ dnorm(mu, tau); y[j] ~ dnorm(theta[j], 1) } }`
	options := runtime.Options{Seed: 1, Monitor: []string{"mu"}}
	draws, warnings := sampleText(t, fmt.Sprintf(text, 0.001), options)
	if draws.Converged() || !strings.Contains(warnings, "equalled its mean in every digit") {
		t.Errorf("converged is %t, with the warnings:\n%s", draws.Converged(), warnings)
	}
	if draws, warnings := sampleText(t, fmt.Sprintf(text, 0.1), options); !draws.Converged() {
		t.Errorf("a prior that keeps the precision in range gives:\n%s", warnings)
	}
}
