package main

import (
	"context"
	"math"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"sync/atomic"
	"syscall"
)

// heapGoal is the size at which a heap with this much live is next collected. Small runs all get
// the same, so that they collect seldom or never. A large one stays close to its live size:
// the big arrays hold no pointers, so collecting often costs little. What does hold pointers is scanned each time, and
// earns as much room again. A collection stalls all the fits that run at once, so each of them brings its own allowance.
func heapGoal(live, scanned, fits uint64) uint64 {
	const least, mostSlack = 20 << 20, 16 << 20
	return max(fits*least, live+min(live/2, fits*mostSlack), live+live/20+scanned)
}

// tuneCollector holds the heap to heapGoal, unless the user has tuned the collector.
func tuneCollector(fitsAtOnce *atomic.Uint64) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	// Go's goal is a multiple of what is live, and can be retuned only some time after a collection. Ballast keeps
	// that multiple small, so that a passing rise in a small heap is not magnified. It is never touched, so it takes no memory.
	const ballast, runtimeOverhead = 32 << 20, 6 << 20
	var retune func([]byte)
	retune = func(held []byte) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(sample)
		live := max(sample[0].Value.Uint64(), ballast) - ballast
		goal := heapGoal(live, sample[1].Value.Uint64(), max(1, fitsAtOnce.Load()))
		debug.SetGCPercent(int(math.Ceil(100 * float64(goal-live) / float64(live+ballast))))
		debug.SetMemoryLimit(math.MaxInt64)
		runtime.AddCleanup(new([4]uint64), retune, held)
	}
	// Until the first collection nothing counts as live, so a limit must stand in for the multiple.
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(int64(ballast + runtimeOverhead + heapGoal(0, 0, 1)))
	runtime.AddCleanup(new([4]uint64), retune, make([]byte, ballast))
}

// limitThreads holds the whole process, its collector included, to a number of cores; 0 allows all.
func limitThreads(threads int) {
	if threads > 0 && threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(threads)
	}
}

// outlast keeps a signal from ending the process. Unlike signal.Ignore, it does not pass on to other programs.
func outlast(s os.Signal) { signal.Notify(make(chan os.Signal, 1), s) }

// Package syscall lacks these two signals in WebAssembly. Their numbers are the same on every system.
const (
	hangUp     = syscall.Signal(1)
	closedPipe = syscall.Signal(13)
)

// stopSignals are those by which another program, or a closed terminal, asks this one to end.
func stopSignals() []os.Signal {
	// The hang-up is ignored under nohup. WebAssembly cannot be asked.
	if runtime.GOARCH == "wasm" || signal.Ignored(hangUp) {
		return []os.Signal{syscall.SIGTERM}
	}
	outlast(hangUp) // a closed terminal sends it more than once
	return []os.Signal{syscall.SIGTERM, hangUp}
}

// onInterrupt has the first Ctrl-C or stop signal call cancel, until release is called. A second ends the process.
func onInterrupt(cancel func()) (release func()) {
	ctx, stop := signal.NotifyContext(context.Background(), append(stopSignals(), os.Interrupt)...)
	disarm := context.AfterFunc(ctx, func() {
		stop()
		cancel()
	})
	return func() {
		disarm()
		stop()
	}
}

func startProfiles(cpuPath, memoryPath string) (stop func(), err error) {
	var cpu, memory *os.File
	if memoryPath == "" {
		runtime.MemProfileRate = 0
	} else {
		memory, err = os.Create(memoryPath)
		if err != nil {
			return nil, err
		}
	}
	if cpuPath != "" {
		cpu, err = os.Create(cpuPath)
		if err != nil {
			return nil, err
		}
		err = pprof.StartCPUProfile(cpu)
	}
	return func() {
		if cpu != nil {
			pprof.StopCPUProfile()
			cpu.Close()
		}
		if memory != nil {
			runtime.GC()
			_ = pprof.WriteHeapProfile(memory)
			memory.Close()
		}
	}, err
}
