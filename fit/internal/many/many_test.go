package many

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"testing"
)

// Published results rest on this formula, which the manual gives.
func TestSeedIsAHashOfTheRunsSeedAndTheKey(t *testing.T) {
	sum := sha256.Sum256([]byte("\x00\x00\x00\x00\x00\x00\x00\x07" + "\x00\x00\x00\x00\x00\x00\x00\x04Ohio" + "\x00\x00\x00\x00\x00\x00\x00\x01F"))
	if got, want := fmt.Sprintf("%012x", Seed(7, "Ohio", "F")), fmt.Sprintf("%x", sum[:6]); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnErrorStopsTheOtherFits(t *testing.T) {
	full := errors.New("the disk is full")
	err := Pool{Threads: 2}.Each(t.Context(), []int{0, 1, 2}, func(ctx context.Context, item, _ int) error {
		if item == 1 {
			return full
		}
		<-ctx.Done()
		return ctx.Err()
	})
	if !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}
