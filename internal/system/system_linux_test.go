package system

import (
	"os"
	"testing"
	"testing/fstest"
)

func TestLimitOfAParentGroupCounts(t *testing.T) {
	root := t.TempDir()
	err := os.CopyFS(root, fstest.MapFS{
		"job/memory.max": {Data: []byte("4000\n")}, "job/step/memory.max": {Data: []byte("max\n")},
		"memory/job/memory.limit_in_bytes": {Data: []byte("3000\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	for groups, want := range map[string]int64{"0::/job/step\n": 4000, "5:cpu:/job\n4:memory:/job\n": 3000, "0::/\n": Unlimited} {
		if got := groupLimit(root, groups); got != want {
			t.Errorf("%q: got %d, want %d", groups, got, want)
		}
	}
}
