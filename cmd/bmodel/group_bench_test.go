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
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/system/outfile"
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
	must(b, outfile.Write(path, outfile.Buffered(func(w *bufio.Writer) error {
		fmt.Fprintln(w, "series,year,count,population")
		for row := range 20 * series {
			fmt.Fprintf(w, "%d,%d,%.0f,100000\n", row/20, 2001+row%20, rng.Poisson(60*math.Exp(0.01*float64(row%20))))
		}
		return nil
	})))
	return path
}

// measureGroups fits every series of a table, in as many processes at once as there are counts of threads.
func measureGroups(b *testing.B, table string, model []string, threads ...int) (seconds, peakMB float64) {
	start := time.Now()
	var processes []*exec.Cmd
	for _, count := range threads {
		cmd := exec.Command("bmodel", slices.Concat([]string{"run"}, model,
			[]string{"--data", table, "--by", "series", "--format", "csv", "--threads", strconv.Itoa(count)})...)
		must(b, cmd.Start())
		processes = append(processes, cmd)
	}
	for _, cmd := range processes {
		must(b, cmd.Wait())
		peakMB += float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	}
	if runtime.GOOS == "darwin" {
		peakMB /= 1024
	}
	return time.Since(start).Seconds(), peakMB
}

// stolenSeconds is the time for which a virtual machine's host has withheld its cores, where Linux tells it.
func stolenSeconds() float64 {
	const field, ticksPerSecond = 8, 100
	text, _ := os.ReadFile("/proc/stat")
	if fields := strings.Fields(string(text)); len(fields) > field {
		ticks, _ := strconv.ParseFloat(fields[field], 64)
		return ticks / ticksPerSecond
	}
	return 0
}

// inRounds logs the figures of each round, and reports their medians. A round makes both the
// runs of a ratio, so that a noisy machine moves them together.
func inRounds(b *testing.B, units []string, round func() []float64) {
	values := make([][]float64, len(units))
	for b.Loop() {
		for k, value := range round() {
			values[k] = append(values[k], value)
		}
	}
	b.ReportMetric(0, "ns/op")
	for k, unit := range units {
		b.Logf("%s: %.2f", unit, values[k])
		sorted := slices.Sorted(slices.Values(values[k]))
		b.ReportMetric((sorted[(len(sorted)-1)/2]+sorted[len(sorted)/2])/2, unit)
	}
}

// BenchmarkGroups measures the gain from a second core on 1,000 series, and the peak memory of 10,000 against 1,000.
// The ceiling is what the machine gains on two processes that share nothing.
func BenchmarkGroups(b *testing.B) {
	trend := filepath.Join(b.TempDir(), "trend.bm")
	must(b, os.WriteFile(trend, []byte(trendModel), 0o666))
	few, many := writeSeries(b, 1000), writeSeries(b, 10000)
	for _, model := range [][]string{
		{trend, "--chains", "2", "--warmup", "200", "--draws", "500"},
		{"joinpoint.bm", "--chains", "2", "--warmup", "100", "--draws", "100"},
	} {
		b.Run(filepath.Base(model[0])+"/cores", func(b *testing.B) {
			inRounds(b, []string{"s-one", "s-two", "gain", "ceiling", "%-stolen"}, func() []float64 {
				one, _ := measureGroups(b, few, model, 1)
				before := stolenSeconds()
				two, _ := measureGroups(b, few, model, 2)
				stolen := (stolenSeconds() - before) / (two * float64(runtime.NumCPU()))
				twice, _ := measureGroups(b, few, model, 1, 1)
				return []float64{one, two, one / two, 2 * one / twice, 100 * stolen}
			})
		})
		b.Run(filepath.Base(model[0])+"/memory", func(b *testing.B) {
			inRounds(b, []string{"MB-1000", "MB-10000", "growth"}, func() []float64 {
				_, small := measureGroups(b, few, model, 2)
				_, large := measureGroups(b, many, model, 2)
				return []float64{small, large, large / small}
			})
		})
	}
}
