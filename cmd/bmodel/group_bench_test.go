//go:build unix

package main

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/bmodel/bmodel/internal/random"
)

const trendModel = `model {
  for (i in 1:length(year)) {
    count[i] ~ dpois(exp(level + slope * (year[i] - mean(year))))
  }
  level ~ dnorm(0, 0.01)
  slope ~ dnorm(0, 1)
}`

// writeSeries writes series of 20 years. It holds none of them, since a child's peak memory starts from its parent's.
func writeSeries(b *testing.B, series int) string {
	path, rng := filepath.Join(b.TempDir(), "series.csv"), random.New(1, 0)
	must(b, writeFile(path, buffered(func(w *bufio.Writer) error {
		fmt.Fprintln(w, "series,year,count,population")
		for row := range 20 * series {
			fmt.Fprintf(w, "%d,%d,%.0f,100000\n", row/20, 2001+row%20, rng.Poisson(60*math.Exp(0.01*float64(row%20))))
		}
		return nil
	})))
	return path
}

// measureGroups fits every series of a table in a process of its own.
func measureGroups(b *testing.B, table string, threads int, model []string) (seconds, peakMB float64) {
	cmd := exec.Command("bmodel", slices.Concat([]string{"run"}, model,
		[]string{"--data", table, "--by", "series", "--format", "csv", "--threads", strconv.Itoa(threads)})...)
	start := time.Now()
	must(b, cmd.Run())
	peakMB = float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peakMB /= 1024
	}
	return time.Since(start).Seconds(), peakMB
}

// BenchmarkGroups reports the gain from a second core on 1,000 series, and the peak memory of 10,000
// over that of 1,000. Each round runs all three, so that a noisy machine moves them together; the figures are medians.
func BenchmarkGroups(b *testing.B) {
	trend := filepath.Join(b.TempDir(), "trend.bm")
	must(b, os.WriteFile(trend, []byte(trendModel), 0o666))
	few, many := writeSeries(b, 1000), writeSeries(b, 10000)
	for _, model := range [][]string{
		{trend, "--chains", "2", "--warmup", "200", "--draws", "500"},
		{"joinpoint.bm", "--chains", "2", "--warmup", "100", "--draws", "100"},
	} {
		b.Run(filepath.Base(model[0]), func(b *testing.B) {
			rounds := map[string][]float64{}
			for b.Loop() {
				alone, _ := measureGroups(b, few, 1, model)
				paired, fewPeak := measureGroups(b, few, 2, model)
				_, manyPeak := measureGroups(b, many, 2, model)
				for unit, value := range map[string]float64{
					"s-1-core": alone, "s-2-cores": paired, "speed-ratio": alone / paired,
					"MB-1000": fewPeak, "MB-10000": manyPeak, "memory-ratio": manyPeak / fewPeak,
				} {
					rounds[unit] = append(rounds[unit], value)
				}
			}
			b.ReportMetric(0, "ns/op")
			for unit, values := range rounds {
				slices.Sort(values)
				b.Logf("%s: %.2f", unit, values)
				b.ReportMetric((values[(len(values)-1)/2]+values[len(values)/2])/2, unit)
			}
		})
	}
}
