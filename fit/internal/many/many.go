// Package many shares independent fits among the cores, each with a seed of its own.
package many

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"runtime"
	"sync"
	"time"

	"github.com/bmodel/bmodel/internal/system"
)

// Seed derives a fit's seed from the run's and the fit's key, and from nothing else.
// It has 48 bits, so that R, JSON and spreadsheets all hold it exactly.
func Seed(run uint64, key ...string) uint64 {
	text := binary.BigEndian.AppendUint64(nil, run)
	for _, part := range key {
		text = append(binary.BigEndian.AppendUint64(text, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(text)
	return binary.BigEndian.Uint64(sum[:]) >> 16
}

const progressInterval = 400 * time.Millisecond

// A Pool is the cores that fits run on.
type Pool struct {
	// Threads is 0 for all cores.
	Threads int
	// Progress, if set, is told the number of fits done, by one goroutine at a time.
	Progress func(done, total int)
}

// Each calls fit for each item, with the threads that it may use. The first error stops the rest, and is returned.
func (p Pool) Each(ctx context.Context, items []int, fit func(ctx context.Context, item, threads int) error) error {
	if len(items) == 0 {
		return nil
	}
	threads := cmp.Or(p.Threads, runtime.GOMAXPROCS(0))
	working, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var done int
	var mutex sync.Mutex
	advance := func(by int) {
		mutex.Lock()
		defer mutex.Unlock()
		done += by
		if p.Progress != nil {
			p.Progress(done, len(items))
		}
	}
	advance(0)
	// One fit may take minutes, and progress should show before it ends.
	defer system.Every(progressInterval, func() { advance(0) })()
	err := system.InParallel(working, threads, len(items), func(i int) error {
		if err := fit(working, items[i], max(1, threads/len(items))); err != nil {
			stop(err)
			return err
		}
		advance(1)
		return nil
	})
	if err == nil {
		return nil
	}
	// The fits that a failure stopped return errors of their own, which are not the cause.
	return cmp.Or(ctx.Err(), context.Cause(working), err)
}
