package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestGuideToAFirstModel(t *testing.T) {
	t.Parallel()
	if shift := differenceOfMeans(t, followGuide(t, "first-model.md"), "ld50"); math.Abs(shift-0.257) > 0.02 {
		t.Errorf("the skewed curve moves ld50 by %g", shift)
	}
}

func TestGuideToOwnPriors(t *testing.T) {
	t.Parallel()
	output := followGuide(t, "own-priors.md")
	// The guide's conclusions, from its last command. Each margin is over five Monte Carlo errors.
	if more := differenceOfMeans(t, output, "joinpoints"); more < 0.4 {
		t.Errorf("the new prior gives %g more joinpoints", more)
	}
	if shift := differenceOfMeans(t, output, "aapc"); math.Abs(shift) > 0.06 {
		t.Errorf("the new prior moves aapc by %g", shift)
	}
}

// followGuide saves a guide's files, runs its commands and returns what the last one printed.
// What the guide shows must be printed, but for the numbers.
func followGuide(t *testing.T, name string) string {
	t.Helper()
	guide, err := os.ReadFile("../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	dir, output := t.TempDir(), ""
	blocks := regexp.MustCompile("(?s)(?:`([\\w.]+)`:\n\n)?```(\\w+)\n(.*?)```").FindAllStringSubmatch(string(guide), -1)
	for _, block := range blocks {
		file, kind, text := block[1], block[2], block[3]
		if kind != "console" {
			if err := os.WriteFile(filepath.Join(dir, file), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			continue
		}
		for _, step := range strings.Split(text, "$ bmodel ")[1:] {
			args, shown, _ := strings.Cut(step, "\n")
			cmd := exec.Command("bmodel", strings.Fields(args)...)
			cmd.Dir = dir
			printed, err := cmd.CombinedOutput()
			output = string(printed)
			if err != nil || isUnexplained(output, shown, string(guide)) {
				t.Fatalf("bmodel %s: %v\n%s", args, err, output)
			}
			for part := range strings.SplitSeq(shown, "...\n") {
				if !strings.Contains(wording(output), wording(part)) {
					t.Errorf("bmodel %s printed\n%s\nbut the guide shows\n%s", args, output, part)
				}
			}
		}
	}
	return output
}

// isUnexplained reports whether a command warned of something that the guide neither shows nor quotes.
func isUnexplained(output, shown, guide string) bool {
	if strings.Contains(shown, "warning:") {
		return false
	}
	for _, quoted := range regexp.MustCompile("`(warning: [^`]+)`").FindAllStringSubmatch(guide, -1) {
		output = strings.ReplaceAll(output, quoted[1], "")
	}
	return strings.Contains(output, "warning:")
}

// wording drops the numbers and the layout from some output.
func wording(text string) string {
	return strings.Join(strings.Fields(regexp.MustCompile(`[-<>]?\d[\d.,e-]*`).ReplaceAllString(text, "0")), " ")
}

func differenceOfMeans(t *testing.T, comparison, name string) float64 {
	t.Helper()
	row := regexp.MustCompile(`(?m)^ +` + name + ` +(\S+) +\S+ to \S+ +(\S+)`).FindStringSubmatch(comparison)
	if row == nil {
		t.Fatalf("no row for %s in\n%s", name, comparison)
	}
	var means [2]float64
	for i := range means {
		var err error
		means[i], err = strconv.ParseFloat(row[i+1], 64)
		if err != nil {
			t.Fatal(err)
		}
	}
	return means[1] - means[0]
}
