package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"syscall"
)

// heapGoal is the size at which a heap with this much live is next collected. Small runs all get
// the same, so that they collect seldom or never. A large one stays close to its live size:
// the big arrays hold no pointers, so collecting often costs little.
func heapGoal(live uint64) uint64 {
	const least, mostSlack = 20 << 20, 16 << 20
	return max(least, live+min(live/2, mostSlack), live+live/20)
}

// tuneCollector holds the heap to heapGoal, unless the user has set GOGC.
func tuneCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	var retune func(struct{})
	retune = func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		// Go's goal is the larger of live * (1 + percent/100) and 4 MB * percent/100.
		live := sample[0].Value.Uint64()
		goal := heapGoal(live)
		debug.SetGCPercent(int(min(100*(goal-live)/(live+1), 100*goal/(4<<20))))
		runtime.AddCleanup(new([4]uint64), retune, struct{}{})
	}
	retune(struct{}{})
}

// limitThreads holds the whole process, its collector included, to a number of cores; 0 allows all.
func limitThreads(threads int) {
	if threads > 0 && threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(threads)
	}
}

// interruptible returns a context that the first Ctrl-C ends. A second one ends the process.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func startProfiles(cpuPath, memoryPath string) (stop func(), err error) {
	var cpu, memory *os.File
	if memoryPath != "" {
		if memory, err = os.Create(memoryPath); err != nil {
			return nil, err
		}
	}
	if cpuPath != "" {
		if cpu, err = os.Create(cpuPath); err != nil {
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
