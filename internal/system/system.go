// Package system asks the operating system how much memory and disk there is, makes scratch files, retries
// file operations that are refused for a moment, and runs work in parallel.
package system

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime/metrics"
	"sync"
	"time"
)

// Unlimited stands for an amount that the system does not tell.
const Unlimited = math.MaxInt64

// Memory is the most, in bytes, that this process could ever hold: the least of the machine's memory
// and the limits set by ulimit, a container or a cluster. What other processes hold now is not counted.
var Memory = sync.OnceValue(func() int64 { return min(physicalMemory(), addressRoom()) })

// Fits reports whether so many bytes are within Memory. A small amount is not worth asking the system about.
func Fits(bytes float64) bool { return bytes < 64<<20 || bytes <= float64(Memory()) }

// Held returns the bytes that the Go runtime has mapped, and how many of them are in use.
func Held() (mapped, used int64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	mapped = int64(samples[0].Value.Uint64())
	return mapped, mapped - int64(samples[1].Value.Uint64()) - int64(samples[2].Value.Uint64())
}

// WouldFill reports whether so many more bytes would bring the process close to running out of memory. Under a
// limit on addresses, which the runtime never gives back, there must be room left for a large array to grow.
func WouldFill(more float64) bool {
	mapped, used := Held()
	return mapped > 128<<20 && (float64(used)+more > 0.9*float64(Memory()) || float64(mapped)+more > 0.85*float64(addressRoom()))
}

// largest is the largest use of memory that has been noted. It is global because
// all runs in a process share its memory.
var largest struct {
	sync.Mutex
	bytes float64
	what  string
}

// NoteUse records what a large amount of memory is for, so that Largest can name it if memory runs out later.
func NoteUse(bytes float64, what string) {
	largest.Lock()
	defer largest.Unlock()
	if bytes > largest.bytes {
		largest.bytes, largest.what = bytes, what
	}
}

// Largest returns the largest use that has been noted, or "".
func Largest() string {
	largest.Lock()
	defer largest.Unlock()
	return largest.what
}

// Bytes writes an amount for a message.
func Bytes(n float64) string {
	for _, unit := range []string{"kB", "MB", "GB"} {
		n /= 1000
		if n < 999.5 {
			return fmt.Sprintf("%.3g %s", n, unit)
		}
	}
	return fmt.Sprintf("%.3g TB", n/1000)
}

// Nearest returns a path, or the closest folder above it that exists.
func Nearest(path string) string {
	for {
		if _, err := os.Stat(path); err == nil || filepath.Dir(path) == path {
			return path
		}
		path = filepath.Dir(path)
	}
}

// FreeDisk is the room, in bytes, for files in a folder that need not exist yet.
func FreeDisk(dir string) int64 { return freeDisk(Nearest(dir)) }

// Rename tries for two seconds. Windows refuses while a reader, such as a virus scanner, has either file open.
func Rename(from, to string) error { return retry(func() error { return os.Rename(from, to) }) }

func retry(action func() error) error {
	for pause := time.Millisecond; ; pause *= 2 {
		err := action()
		if !errors.Is(err, fs.ErrPermission) && !isBusy(err) || pause > 1500*time.Millisecond {
			return err
		}
		time.Sleep(pause)
	}
}
