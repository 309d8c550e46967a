package system

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/windows"
)

// physicalMemory is the commit limit: memory and the page file together.
func physicalMemory() int64 {
	// status is a MEMORYSTATUSEX.
	var status struct {
		length, _     uint32
		_, _          uint64
		totalPageFile uint64
		_             [4]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	if ok, _, _ := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx").Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return Unlimited
	}
	return int64(status.totalPageFile)
}

func addressRoom() int64 { return Unlimited }

func freeDisk(dir string) int64 {
	var free uint64
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil || windows.GetDiskFreeSpaceEx(name, &free, nil, nil) != nil {
		return Unlimited
	}
	return int64(min(free, Unlimited))
}

func isBusy(err error) bool { return errors.Is(err, windows.ERROR_SHARING_VIOLATION) }
