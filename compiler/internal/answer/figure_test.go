package answer

import "testing"

func TestAxisLabelsGroupOnlyPowersOfTen(t *testing.T) {
	const label, want = "per 1000 10000 100000 1000000 in 10001 since 19990101", "per 1000 10,000 100,000 1,000,000 in 10001 since 19990101"
	if got := withGroupedUnits(label); got != want {
		t.Errorf("got %q", got)
	}
}
