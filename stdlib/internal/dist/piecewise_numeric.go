package dist

import (
	"math"

	"github.com/bmodel/bmodel/stdlib/internal/special"
)

// A stepHazard is a piecewise-exponential distribution whose parameters are numbers.
type stepHazard struct {
	increments, ends   []float64
	risk, entry, limit float64
}

// stepHazardOf reads the arguments' cells, in which extra follow the risk.
func stepHazardOf(a []float64, extra int) stepHazard {
	bins := (len(a) - 1 - extra) / 2
	l := stepHazard{increments: a[:bins], ends: a[bins : 2*bins], risk: a[2*bins], limit: math.Inf(1)}
	if extra > 0 {
		l.entry, l.limit = a[2*bins+1], a[2*bins+2]
	}
	return l
}

// piece returns bin j's span and hazard. The last has no end.
func (l stepHazard) piece(j int) (start, end, rate float64) {
	if j > 0 {
		start = l.ends[j-1]
	}
	end, rate = l.ends[j], l.risk*l.increments[j]/(l.ends[j]-start)
	if j == len(l.ends)-1 {
		end = math.Inf(1)
	}
	return start, end, rate
}

// hazard integrates the hazard between two times.
func (l stepHazard) hazard(from, to float64) (total float64) {
	if math.IsInf(to, 1) && from < to {
		return to
	}
	for j := range l.ends {
		if start, end, rate := l.piece(j); max(start, from) < min(end, to) {
			total += rate * (min(end, to) - max(start, from))
		}
	}
	return total
}

func (l stepHazard) logTail(x float64, upper bool) float64 {
	if math.IsNaN(x) {
		return x
	}
	x = min(max(x, l.entry), l.limit)
	whole := special.Log1mExp(-l.hazard(l.entry, l.limit))
	if upper {
		return special.Log1mExp(-l.hazard(x, l.limit)) - l.hazard(l.entry, x) - whole
	}
	return special.Log1mExp(-l.hazard(l.entry, x)) - whole
}

func (l stepHazard) quantile(logP float64, upper bool) float64 {
	whole := l.hazard(l.entry, l.limit)
	logP += special.Log1mExp(-whole)
	left := -special.Log1mExp(logP)
	if upper {
		left = -special.LogAddExp(logP, -whole)
	}
	for j := range l.ends {
		start, end, rate := l.piece(j)
		start = max(start, l.entry)
		if start >= end || rate == 0 {
			continue
		}
		if t := start + max(left, 0)/rate; !(t > end) {
			return min(t, l.limit)
		}
		left -= rate * (end - start)
	}
	return l.limit
}
