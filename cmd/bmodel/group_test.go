//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exiting runs bmodel, requires an exit status, and returns what it wrote to standard output and standard error.
func exiting(t *testing.T, status int, args ...string) (out, messages string) {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.Command("bmodel", args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != status {
		t.Fatalf("bmodel %q: %v\n%s", args, err, stderr.String())
	}
	return stdout.String(), stderr.String()
}

// bySite gives the arguments for six groups, of which the third fails.
func bySite(command string, more ...string) []string {
	return append([]string{command, "testdata/files/sites.bm", "--data", "testdata/files/sites.csv", "--by", "site,sex", "--draws", "300"}, more...)
}

func checkEqualsLocalRun(t *testing.T, dir string) {
	t.Helper()
	for _, format := range []string{"csv", "json"} {
		want, _ := exiting(t, 1, bySite("run", "--format", format)...)
		got, _ := exiting(t, 1, "summary", dir, "--format", format)
		if difference := cmp.Diff(want, got); difference != "" || !strings.Contains(got, "Lung") {
			t.Errorf("the %s differs from that of a run in one piece:\n%s", format, difference)
		}
	}
}

func TestResumeFitsOnlyTheGroupsThatAreLeft(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "fit")
	exiting(t, 1, bySite("run", "--out", dir, "--threads", "1")...)
	path := filepath.Join(dir, "fits.jsonl")
	whole, err := os.ReadFile(path)
	must(t, err)
	// A killed process leaves groups in any order, and perhaps part of a line.
	lines := bytes.SplitAfter(whole, []byte("\n"))
	kept := bytes.Join([][]byte{lines[4], lines[2], lines[0]}, nil)
	must(t, os.WriteFile(path, append(kept, lines[1][:50]...), 0o666))
	if _, messages := exiting(t, 1, "summary", dir); !strings.Contains(messages, "unfinished: it lacks 3 groups") {
		t.Errorf("summary does not say that the run is unfinished:\n%s", messages)
	}
	exiting(t, 1, "resume", dir)
	if now, _ := os.ReadFile(path); !bytes.HasPrefix(now, kept) || len(now) != len(whole) {
		t.Errorf("the journal does not hold each group once, with the finished ones first:\n%s", now)
	}
	checkEqualsLocalRun(t, dir)
}

func TestInterruptedGroupsAreNotRecordedAsFailed(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "fit")
	output, status := stopWhen(t, filepath.Join(dir, "fits.jsonl"), os.Interrupt, "run", "testdata/files/sites.bm",
		"--data", "testdata/files/sites.csv", "--by", "sex", "--where", "site=Lip", "--warmup", "1000000000", "--out", dir)
	if status != int(statusInterrupted) || !strings.Contains(output, "1 group still to fit") || !strings.Contains(output, "bmodel resume") {
		t.Errorf("got status %d and\n%s", status, output)
	}
}
