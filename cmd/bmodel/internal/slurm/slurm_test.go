package slurm

import (
	"os/exec"
	"strings"
	"testing"
)

func TestWordsStayText(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip(err)
	}
	words := []string{"", "it's", `"$HOME" $(echo a) \`, "`echo b`; *", "two\n#SBATCH lines"}
	out, err := exec.Command("sh", "-c", Script(append([]string{"printf", "%s|"}, words...), "")).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(out) != want {
		t.Errorf("got %q and %v, want %q", out, err, want)
	}
}

func TestRanges(t *testing.T) {
	if got := Ranges([]int{1, 2, 3, 5, 8, 9}); got != "1-3,5,8-9" {
		t.Errorf("got %s", got)
	}
}
