package latent

import (
	"github.com/bmodel/bmodel/internal/persist"
)

// The axes are the directions in which the hyperparameters move. Each is one hyperparameter, with the later ones
// following their regression on it. In the coordinates
//
//	w[k] = theta[k] - sum over j < k of slope[k][j] w[j]
//
// the draws of warm-up are uncorrelated, and the Jacobian is 1.
type axes struct {
	size   int
	slopes []float64
	// These are of the draws since the last fit.
	count           float64
	means, products []float64
	deviations      []float64
}

func newAxes(size int) axes {
	return axes{size: size, slopes: make([]float64, size*size), means: make([]float64, size), products: make([]float64, size*size), deviations: make([]float64, size)}
}

// coordinates sets w from theta.
func (a *axes) coordinates(w, theta []float64) {
	for k, x := range theta {
		for j, earlier := range w[:k] {
			x -= a.slopes[k*a.size+j] * earlier
		}
		w[k] = x
	}
}

// shift sets theta to from, moved by a distance along axis j.
func (a *axes) shift(theta, from []float64, j int, distance float64) {
	copy(theta, from)
	theta[j] += distance
	for k := j + 1; k < a.size; k++ {
		theta[k] += a.slopes[k*a.size+j] * distance
	}
}

func (a *axes) observe(theta []float64) {
	a.count++
	for k, x := range theta {
		a.deviations[k] = x - a.means[k]
		a.means[k] += a.deviations[k] / a.count
		for j, deviation := range a.deviations[:k+1] {
			a.products[k*a.size+j] += deviation * (x - a.means[k])
		}
	}
}

// fit takes the slopes from the L D L' factors of the covariance, and starts a new window.
func (a *axes) fit() {
	const leastCount = 30
	for j := 0; j < a.size && a.count >= leastCount && a.products[j*a.size+j] > 0; j++ {
		for k := j + 1; k < a.size; k++ {
			a.slopes[k*a.size+j] = a.products[k*a.size+j] / a.products[j*a.size+j]
			for i := j + 1; i <= k; i++ {
				a.products[k*a.size+i] -= a.slopes[k*a.size+j] * a.products[i*a.size+j]
			}
		}
	}
	a.count = 0
	clear(a.means)
	clear(a.products)
}

func (a *axes) persist(c *persist.Codec) {
	c.Floats(a.slopes)
	c.Float(&a.count)
	c.Floats(a.means)
	c.Floats(a.products)
}
