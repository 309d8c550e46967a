//go:build linux

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// inShell runs a line of shell in a folder with the test files, and returns all that it printed and its exit status.
func inShell(t *testing.T, dir, line string) (string, int) {
	t.Helper()
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir = dir
	output, _ := cmd.CombinedOutput()
	return string(output), cmd.ProcessState.ExitCode()
}

func withFiles(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/files")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestClosedPipeStillGivesTheReport(t *testing.T) {
	dir := withFiles(t)
	for _, flags := range [][]string{{"--report", "one.html"}, {"--by", "site", "--report", "many.html"}} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		reader.Close()
		cmd := exec.Command("bmodel", append([]string{"run", "sites.bm", "--data", "sites.csv", "--draws", "100"}, flags...)...)
		cmd.Dir, cmd.Stdout, cmd.Stderr = dir, writer, writer
		_ = cmd.Run()
		writer.Close()
		if _, err := os.Stat(filepath.Join(dir, flags[len(flags)-1])); err != nil || cmd.ProcessState.ExitCode() != int(statusClosedPipe) {
			t.Errorf("%q: %v, %v", flags, cmd.ProcessState, err)
		}
	}
}

func TestHangUpStopsAsCtrlCDoes(t *testing.T) {
	dir, temporary := withFiles(t), t.TempDir()
	var said bytes.Buffer
	cmd := exec.Command("env", "--default-signal=HUP", "bmodel", "run", "sites.bm", "--data", "sites.csv", "--by", "site", "--warmup", "1e9", "--threads", "1")
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &said, append(os.Environ(), "TMPDIR="+temporary)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if journals, _ := filepath.Glob(filepath.Join(temporary, "*", "fits.jsonl")); journals != nil {
			break
		}
	}
	time.Sleep(300 * time.Millisecond)
	_ = cmd.Process.Signal(syscall.SIGHUP)
	_ = cmd.Wait()
	if left, _ := os.ReadDir(temporary); len(left) > 0 || !strings.Contains(said.String(), "stopped early") {
		t.Errorf("it left %v, and said %s", left, &said)
	}
}

func TestFullTemporaryDiskStillGivesTheDraws(t *testing.T) {
	output, status := inShell(t, t.TempDir(), `echo 'model { m ~ dnorm(0, 1)  for (i in 1:20000) { y[i] <- m * i } }' > m.bm
		ulimit -f 100; bmodel run m.bm --monitor y --chains 1 --warmup 10 --draws 1e9 --format none`)
	if status != 1 || !strings.Contains(output, "will take 160 TB") || !strings.Contains(output, "stopped early, with 210 draws") || !strings.Contains(output, "TMPDIR") {
		t.Errorf("status %d: %s", status, output)
	}
}

func TestWhatCannotFitIsRefused(t *testing.T) {
	for model, want := range map[string]string{
		"for (i in 1:4e7) { x[i] ~ dnorm(0, 1) }":                                              "nodes of x",
		"x ~ dnorm(0, 1)  y <- x * (1:150000000)":                                              "1:150000000",
		"for (j in 1:30000) { b[j] ~ dnorm(0, 1) }  for (i in 1:30000) { y[i] <- sum(b * i) }": "too large",
	} {
		output, status := inShell(t, t.TempDir(), "echo 'model { "+model+" }' > m.bm; ulimit -v 4000000; bmodel check m.bm --chains 1")
		if status != 1 || !strings.Contains(output, want) {
			t.Errorf("%s: status %d: %.600s", model, status, output)
		}
	}
	for size, want := range map[string]string{"3G": "limit of 2048 MB", "1500M": "memory at hand"} {
		output, status := inShell(t, withFiles(t), "truncate -s "+size+" big.csv; ulimit -v 4000000; bmodel check coin.bm --data - < big.csv")
		if status != 1 || !strings.Contains(output, want) {
			t.Errorf("%s: status %d: %.600s", size, status, output)
		}
	}
}
