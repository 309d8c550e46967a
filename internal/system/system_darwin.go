package system

import "golang.org/x/sys/unix"

// physicalMemory allows as much again for macOS's compressed memory and swap, which grow on demand.
func physicalMemory() int64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return Unlimited
	}
	return 2 * int64(size)
}

func addressRoom() int64 { return Unlimited }
