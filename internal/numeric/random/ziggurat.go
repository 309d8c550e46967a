package random

import (
	"math"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

const (
	layers = 256
	// Where the tail begins when 256 layers of equal area cover each density.
	normalEdge      = 3.6541528853610088
	exponentialEdge = 7.69711747013104972
)

// A ziggurat covers a decreasing density with layers of equal area (Marsaglia and
// Tsang, 2000). Layer i is width[i] wide and spans height[i] to height[i+1];
// layer 0 stands for the base and the tail together.
type ziggurat struct{ width, height [layers + 1]float64 }

var (
	normalLayers = newZiggurat(normalEdge, math.Sqrt(math.Pi/2)*math.Erfc(normalEdge/math.Sqrt2),
		func(x float64) float64 { return math.Exp(-x * x / 2) },
		func(y float64) float64 { return math.Sqrt(-2 * math.Log(y)) })
	exponentialLayers = newZiggurat(exponentialEdge, math.Exp(-exponentialEdge),
		func(x float64) float64 { return math.Exp(-x) },
		func(y float64) float64 { return -math.Log(y) })
)

func newZiggurat(edge, tailArea float64, density, inverse func(float64) float64) (z ziggurat) {
	area := edge*density(edge) + tailArea
	z.width[0] = area / density(edge)
	z.width[1], z.height[1] = edge, density(edge)
	for i := 2; i < layers; i++ {
		z.height[i] = z.height[i-1] + area/z.width[i-1]
		z.width[i] = inverse(z.height[i])
	}
	z.height[layers] = 1
	return z
}

// heightIn returns a uniform height within a layer.
func (z *ziggurat) heightIn(layer uint64, s *Source) float64 {
	return z.height[layer] + s.Uniform()*(z.height[layer+1]-z.height[layer])
}

// normalCandidate takes the layer from the low bits and the position from the high ones.
func normalCandidate(bits uint64) (layer uint64, x float64) {
	layer = bits % layers
	return layer, float64(int64(bits)>>10|1) * 0x1p-53 * normalLayers.width[layer]
}

// Normal returns a standard normal draw.
func (s *Source) Normal() float64 {
	layer, x := normalCandidate(s.Uint64())
	if math.Abs(x) < normalLayers.width[layer+1] {
		return x
	}
	return s.normalOverhang(layer, x)
}

// Normals fills dst with the draws that repeated calls of Normal would give.
func (s *Source) Normals(dst []float64) {
	for i := range dst {
		layer, x := normalCandidate(s.Uint64())
		if math.Abs(x) >= normalLayers.width[layer+1] {
			x = s.normalOverhang(layer, x)
		}
		dst[i] = x
	}
}

// normalOverhang settles a candidate that lies beyond the layer above its own.
func (s *Source) normalOverhang(layer uint64, x float64) float64 {
	for layer == 0 {
		excess := s.Exponential() / normalEdge
		if 2*s.Exponential() > excess*excess {
			return math.Copysign(normalEdge+excess, x)
		}
	}
	if normalLayers.heightIn(layer, s) < vec.Exp1(-x*x/2) {
		return x
	}
	return s.Normal()
}

// Exponential returns a positive draw from the exponential distribution of rate 1.
func (s *Source) Exponential() float64 {
	for {
		bits := s.Uint64()
		layer := bits % layers
		x := float64(int64(bits>>11|1)) * 0x1p-53 * exponentialLayers.width[layer]
		switch {
		case x < exponentialLayers.width[layer+1]:
			return x
		case layer == 0:
			return exponentialEdge + s.Exponential()
		case exponentialLayers.heightIn(layer, s) < vec.Exp1(-x):
			return x
		}
	}
}
