package main

import (
	"flag"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/internal/numeric/vec"
)

var update = flag.Bool("update", false, "write the README's sample output afresh")

// The README notes the kind of processor that its sample came from. Another kind rounds differently and so
// makes other draws, and then only the words must agree.
func TestReadmeShowsWhatTheCommandPrints(t *testing.T) {
	t.Parallel()
	const path = "../../README.md"
	readme, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	printed, err := exec.Command("bmodel", "run", "trend.bm").Output()
	if err != nil {
		t.Fatal(err)
	}
	processor := runtime.GOARCH + " " + vec.Kernels()
	sample := regexp.MustCompile("(?s)<!-- printed on (.*?) -->\n```\n(.*?)```").FindStringSubmatch(string(readme))
	if *update {
		fresh := "<!-- printed on " + processor + " -->\n```\n" + string(printed) + "```"
		if err := os.WriteFile(path, []byte(strings.Replace(string(readme), sample[0], fresh, 1)), 0o666); err != nil {
			t.Fatal(err)
		}
		return
	}
	if wording(sample[2]) != wording(string(printed)) || sample[1] == processor && sample[2] != string(printed) {
		t.Errorf("the README is out of date; run go test ./cmd/bmodel -run Readme -update. The command prints\n%s", printed)
	}
}
