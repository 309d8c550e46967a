package vec

import "math"

// Above nearZero, 1 - e^x would lose more than two digits.
const nearZero = -0.01

// Log1mExp1 returns log(1 - e^x), for x <= 0.
func Log1mExp1(x float64) float64 {
	e := Exp1(x)
	return finishLog1mExp(x, e, Log1(1-e))
}

// Log1mExp sets dst = log(1 - e^x). The two must not overlap.
func Log1mExp(dst, x []float64) {
	var room [128]float64
	for len(dst) > 0 {
		n := min(len(dst), len(room))
		exps, logs := room[:n], dst[:n]
		Exp(exps, x)
		Affine(logs, exps, -1, 1)
		Log(logs, logs)
		for i, e := range exps {
			logs[i] = finishLog1mExp(x[i], e, logs[i])
		}
		dst, x = dst[n:], x[n:]
	}
}

// finishLog1mExp corrects the log of 1 - e for the rounding of that difference.
func finishLog1mExp(x, e, log float64) float64 {
	if x > nearZero {
		return math.Log(-math.Expm1(x))
	}
	rest := 1 - e
	return log - (rest-1+e)/rest
}
