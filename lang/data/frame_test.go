package data_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/lang/data"
)

func TestOptionsReachTheColumnsOfADumpedDataFrame(t *testing.T) {
	const dump = `d <- structure(list(y = c(1, -99, 3), Dose = c(10, 5, 10),
		arm = structure(c(3L, 1L, 2L), levels = c("unknown", "placebo", "drug"), class = "factor")), class = "data.frame")`
	set, err := data.Read("d.R", strings.NewReader(dump), data.Options{Missing: []string{"-99", "unknown"}, Factors: []string{"dose"}})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"y": "[1 NaN 3] []", "Dose": "[2 1 2] [5 10]", "arm": "[2 NaN 1] [placebo drug]"} {
		a, err := set.Get(name)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(a.Values, a.Levels); got != want {
			t.Errorf("%s is %s, not %s", name, got, want)
		}
	}
}
