package system

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyRefusalsAreRetried(t *testing.T) {
	answers := []error{fs.ErrPermission, fs.ErrPermission, nil, fs.ErrNotExist, nil}
	next := func() error {
		err := answers[0]
		answers = answers[1:]
		return err
	}
	if err := retry(next); err != nil {
		t.Errorf("two refusals gave %v", err)
	}
	if err := retry(next); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
}

func TestAmountsAreKnown(t *testing.T) {
	if free := FreeDisk(filepath.Join(os.TempDir(), "not", "there", "yet")); free <= 0 || free == Unlimited {
		t.Errorf("the disk has %d bytes free", free)
	}
	if !Fits(100<<20) || Fits(1e18) {
		t.Errorf("the memory is %d bytes", Memory())
	}
}
