//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bmodel/bmodel/internal/result/runfolder"
)

func bmodel(t *testing.T, args ...string) string {
	t.Helper()
	output, err := exec.Command("bmodel", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("bmodel %v: %v\n%s", args, err, output)
	}
	return string(output)
}

func lineRun(dir string, more ...string) []string {
	return append([]string{"run", "testdata/files/line.bm", "--data", "testdata/files/line.csv", "--chains", "2", "--threads", "1", "--out", dir}, more...)
}

// stopWhen runs bmodel until a file of the folder has grown, then sends the signal.
func stopWhen(t *testing.T, path string, signal os.Signal, args ...string) (output string, status int) {
	t.Helper()
	size := func() int64 {
		if info, err := os.Stat(path); err == nil {
			return info.Size()
		}
		return 0
	}
	var text strings.Builder
	before, cmd := size(), exec.CommandContext(t.Context(), "bmodel", args...)
	cmd.Stdout, cmd.Stderr = &text, &text
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for size() <= before {
		select {
		case err := <-ended:
			t.Fatalf("bmodel ended by itself: %v\n%s", err, text.String())
		case <-time.After(2 * time.Millisecond):
		}
	}
	if err := cmd.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	t.Log(<-ended)
	return text.String(), cmd.ProcessState.ExitCode()
}

// checkResumes takes the run a little past where it stopped, and compares it with one never stopped.
func checkResumes(t *testing.T, dir string, flags ...string) {
	t.Helper()
	folder, err := runfolder.Open(dir, runfolder.Read)
	if err != nil {
		t.Fatal(err)
	}
	length := strconv.Itoa(max(folder.Checkpoints[0].Draws, folder.Checkpoints[1].Draws) + 100)
	folder.Close()
	unbroken := t.TempDir()
	bmodel(t, "resume", dir, "--draws", length, "--format", "none")
	bmodel(t, lineRun(unbroken, append(flags, "--draws", length, "--format", "none")...)...)
	for _, name := range []string{"chain-1.draws", "chain-2.draws"} {
		got, _ := os.ReadFile(filepath.Join(dir, name))
		if want, _ := os.ReadFile(filepath.Join(unbroken, name)); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s differs after %s draws", name, length)
		}
	}
}

const endless = "1000000000"

func TestResumeAfterKill(t *testing.T) {
	for name, file := range map[string]string{"at the start": "run.json", "before a checkpoint": "chain-2.draws", "after a checkpoint": "chain-1.state"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			stopWhen(t, filepath.Join(dir, file), os.Kill, lineRun(dir, "--draws", endless, "--thin", "3")...)
			checkResumes(t, dir, "--thin", "3")
		})
	}
}

func TestResumeAfterInterruptAndThenKill(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	output, status := stopWhen(t, filepath.Join(dir, "chain-2.draws"), os.Interrupt, lineRun(dir, "--draws", endless)...)
	if status != 130 || !strings.Contains(output, "alpha[placebo]") || !strings.Contains(output, "bmodel resume") {
		t.Errorf("exit status %d after:\n%s", status, output)
	}
	if output := bmodel(t, "summary", dir); !strings.Contains(output, "unfinished") {
		t.Error(output)
	}
	stopWhen(t, filepath.Join(dir, "chain-1.draws"), syscall.SIGKILL, "resume", dir)
	checkResumes(t, dir)
}

// A limit on the size of files fails a write just as a full disk does.
func TestResumeAfterFullDisk(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	limited := append([]string{"-c", `ulimit -f 300 && exec bmodel "$@"`, "sh"}, lineRun(dir, "--draws", endless)...)
	cmd := exec.Command("sh", limited...)
	if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(output), "bmodel resume") {
		t.Errorf("%v after:\n%s", cmd.ProcessState, output)
	}
	checkResumes(t, dir)
}
