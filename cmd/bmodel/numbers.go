package main

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// fixed writes v with a number of decimals, and what is undefined as a dash.
func fixed(v float64, decimals int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'f', decimals, 64), "+")
}

// toScale writes v to the decimal place of the third digit of scale, yet with two digits at least.
func toScale(v, scale float64) string {
	magnitude := func(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0) || v == 0:
		return fixed(v, 0)
	case !(scale > 0) || math.IsInf(scale, 0):
		return strconv.FormatFloat(v, 'g', 7, 64)
	}
	decimals := max(2-magnitude(scale), 1-magnitude(v))
	if magnitude(v) < -5 || magnitude(v) > 9 {
		return strconv.FormatFloat(v, 'e', min(decimals+magnitude(v), 5), 64)
	}
	return fixed(v, min(max(decimals, 0), 12))
}

// A number is a float64 that JSON shows as null where it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}
