package summary

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// directLags is about where one Fourier transform for all lags overtakes a dot product for each.
const directLags = 300

// autocovariance computes the lags of several chains as they are asked for: few, if they mix.
type autocovariance struct {
	centred, means, lags []float64
	length               int

	fft      *fourier.FFT
	padded   []float64
	spectrum []complex128
	power    []complex128
}

func (a *autocovariance) reset(x []float64, chains int) {
	a.centred, a.length = append(a.centred[:0], x...), len(x)/chains
	a.means, a.lags = a.means[:0], a.lags[:0]
	for chain := range slices.Chunk(a.centred, a.length) {
		mean := stat.Mean(chain, nil)
		floats.AddConst(-mean, chain)
		a.means = append(a.means, mean)
	}
}

// at returns the mean over chains of the biased estimate at a lag below their length.
func (a *autocovariance) at(lag int) float64 {
	for len(a.lags) <= lag {
		next := len(a.lags)
		if next == directLags {
			a.transform()
			break
		}
		sum := 0.0
		for chain := range slices.Chunk(a.centred, a.length) {
			sum += floats.Dot(chain[next:], chain[:a.length-next])
		}
		a.lags = append(a.lags, sum/float64(len(a.centred)))
	}
	return a.lags[lag]
}

// transform computes the remaining lags from the summed power spectra.
func (a *autocovariance) transform() {
	size := 2 << bits.Len(uint(a.length-1))
	if len(a.padded) != size {
		a.fft, a.padded = fourier.NewFFT(size), make([]float64, size)
		a.spectrum, a.power = make([]complex128, size/2+1), make([]complex128, size/2+1)
	}
	clear(a.power)
	clear(a.padded)
	for chain := range slices.Chunk(a.centred, a.length) {
		copy(a.padded, chain)
		for k, c := range a.fft.Coefficients(a.spectrum, a.padded) {
			a.power[k] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	for _, sum := range a.fft.Sequence(a.padded, a.power)[len(a.lags):a.length] {
		a.lags = append(a.lags, sum/float64(size)/float64(len(a.centred)))
	}
}

// ess sums the autocorrelations of finite draws by Geyer's initial monotone sequence.
func (a *autocovariance) ess(x []float64, chains int) float64 {
	n := len(x) / chains
	if n < 3 || isConstant(x) {
		return math.NaN()
	}
	a.reset(x, chains)
	within, pooled := a.at(0)*float64(n)/float64(n-1), a.at(0)
	if chains > 1 {
		pooled += stat.Variance(a.means, nil)
	}
	rho := func(lag int) float64 { return 1 - (within-a.at(lag))/pooled }

	even, odd := 1.0, rho(1)
	sum, ceiling, lag := 0.0, math.Inf(1), 0
	for lag < n-5 && even+odd > 0 {
		ceiling = min(ceiling, even+odd)
		sum += ceiling
		lag += 2
		even, odd = rho(lag), rho(lag+1)
	}
	if lag == 0 {
		sum = 1
	}
	time := 2*sum - 1
	if even > 0 || even+odd >= 0 {
		time += even
	}
	total := float64(len(x))
	return total / max(time, 1/math.Log10(total))
}

// Autocorrelation returns the chains' pooled autocorrelation at lags 0 to maxLag, or as far as they reach.
func (w *Workspace) Autocorrelation(x []float64, chains, maxLag int) []float64 {
	if len(x) == 0 {
		return nil
	}
	w.series.reset(x, chains)
	rho := make([]float64, min(maxLag+1, len(x)/chains))
	for lag := range rho {
		rho[lag] = w.series.at(lag) / w.series.at(0)
	}
	return rho
}
