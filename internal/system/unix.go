//go:build linux || darwin

package system

import (
	"errors"

	"golang.org/x/sys/unix"
)

func freeDisk(dir string) int64 {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil || stat.Blocks == 0 {
		return Unlimited
	}
	return int64(min(float64(stat.Bavail)*float64(stat.Bsize), Unlimited/2))
}

func isBusy(err error) bool { return errors.Is(err, unix.EBUSY) }
