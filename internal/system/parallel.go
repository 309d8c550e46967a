package system

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// InParallel calls work for each of 0 to count-1, on at most so many goroutines. A failure or a panic stops
// the calls that have not begun, and the error of the lowest number is returned.
func InParallel(ctx context.Context, most, count int, work func(i int) error) error {
	errs := make([]error, count)
	one := func(i int) (err error) {
		defer diag.Recover(&err)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return work(i)
	}
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range min(most, count) {
		workers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < count; i = int(taken.Add(1)) - 1 {
				errs[i] = one(i)
				if errs[i] != nil {
					taken.Store(int64(count))
				}
			}
		})
	}
	workers.Wait()
	return cmp.Or(errs...)
}

// Every calls work at intervals. Once stop has returned, work is not running.
func Every(interval time.Duration, work func()) (stop func()) {
	ticker, done := time.NewTicker(interval), make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				work()
			case <-done:
				return
			}
		}
	}()
	return func() { done <- struct{}{} }
}
