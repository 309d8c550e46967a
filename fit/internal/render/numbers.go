package render

import (
	"math"
	"strconv"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/table"
)

// ToScale writes v to the decimal place of the third digit of scale, yet with two digits at least.
func ToScale(v, scale float64) string {
	magnitude := func(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0) || v == 0:
		return table.Fixed(v, 0)
	case !(scale > 0) || math.IsInf(scale, 0):
		return strconv.FormatFloat(v, 'g', 7, 64)
	}
	decimals := max(2-magnitude(scale), 1-magnitude(v))
	if magnitude(v) < -5 || magnitude(v) > 9 {
		return strconv.FormatFloat(v, 'e', min(decimals+magnitude(v), 5), 64)
	}
	return table.Fixed(v, min(max(decimals, 0), 12))
}

// Scale is the sd, unless a heavy tail makes that far wider than the bulk of the draws.
func Scale(v result.Variable) float64 {
	if n := len(v.Quantiles); n > 1 && v.Quantiles[n-1] > v.Quantiles[0] {
		return min(v.SD, v.Quantiles[n-1]-v.Quantiles[0])
	}
	return v.SD
}
