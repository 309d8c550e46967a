package unroll

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestLabelledRanges(t *testing.T) {
	open, unknown := math.Inf(1), math.NaN()
	for label, want := range map[string][2]float64{
		"15-19": {15, 20}, "25-34 years": {25, 35}, "ages 15 to 29": {15, 30}, "01-04 years": {1, 5}, "< 1 year": {0, 1}, "Under 5": {0, 5},
		"85+ years": {85, open}, "65 years and over": {65, open}, ">=75": {75, open}, "00 years": {0, unknown},
		"Not Stated": {unknown, unknown}, "1-11 months": {unknown, unknown}, ">75": {unknown, unknown},
	} {
		if diff := cmp.Diff(want, labelledRanges([]string{label})[0], cmpopts.EquateNaNs()); diff != "" {
			t.Errorf("%q:\n%s", label, diff)
		}
	}
}
