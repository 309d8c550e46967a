package special

import (
	"math"
	"testing"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// Package stdlib holds these functions to values from R. The cases here lie beyond its table, and have closed forms.
func TestExtremeArguments(t *testing.T) {
	const huge = 1e12
	root := math.Sqrt(huge)
	for name, c := range map[string]struct{ got, want float64 }{
		"rising factorial":          {LogRising(1e200, 3), 600 * math.Ln10},
		"binomial coefficient":      {LogChoose(huge, huge-2), math.Log(huge * (huge - 1) / 2)},
		"normal quantile":           {NormalQuantile(vec.LogPhi1(-1e4)), -1e4},
		"normal quantile near 1":    {NormalQuantile(-math.Erfc(20/math.Sqrt2) / 2), 20},
		"gamma of shape 2":          {LogGammaTail(huge, 2, true), math.Log1p(huge) - huge},
		"beta near 1":               {LogBetaTail(1, 1e-200, 1, 3, true), -600 * math.Ln10},
		"Cauchy":                    {LogTTail(-1e250, 1, false), -math.Log(math.Pi * 1e250)},
		"non-central chi-squared":   {LogNoncentralChiSquareTail(huge, 1, 4, true), vec.LogPhi1(2 - root)},
		"central t as non-central":  {LogNoncentralTTail(1e30, 2.5, 0, true), LogTTail(1e30, 2.5, true)},
		"non-central t at 0":        {LogNoncentralTTail(0, 0.2, 30, false), vec.LogPhi1(-30)},
		"sum far from its start":    {LogSum(func(j float64) float64 { return logPoisson(j, 5000) + 1 }, 0, math.Inf(1), 0), 1},
		"root of a tiny magnitude":  {Solve(func(x float64) float64 { return math.Log(x) + 600 }, 0, math.Inf(1)), math.Exp(-600)},
		"root on the whole line":    {Solve(func(x float64) float64 { return math.Cbrt(x) + 3 }, math.Inf(-1), math.Inf(1)), -27},
		"first whole number beyond": {FirstWhole(func(x float64) bool { return x > 123456.5 }, -3, math.Inf(1)), 123457},
	} {
		if !(math.Abs(c.got/c.want-1) < 1e-10) {
			t.Errorf("%s: got %.15g, want %.15g", name, c.got, c.want)
		}
	}
}
