package system

import (
	"os"
	"path"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

func physicalMemory() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return Unlimited
	}
	groups, _ := os.ReadFile("/proc/self/cgroup") // without it there is no limit
	return min(int64(info.Totalram+info.Totalswap)*int64(info.Unit), groupLimit("/sys/fs/cgroup", string(groups)))
}

// groupLimit is the least limit of the process's control group and those above it, in either version of cgroups.
func groupLimit(root, groups string) int64 {
	limit := int64(Unlimited)
	for line := range strings.Lines(groups) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		file := "memory.max"
		if fields[1] != "" {
			file = "memory.limit_in_bytes"
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			if bytes, ok := firstNumber(path.Join(root, fields[1], dir, file)); ok {
				limit = min(limit, bytes)
			}
			if dir == "/" {
				break
			}
		}
	}
	return limit
}

func firstNumber(file string) (int64, bool) {
	text, _ := os.ReadFile(file) // an empty text is no number
	word, _, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	n, err := strconv.ParseInt(word, 10, 64)
	return n, err == nil
}

// addressRoom is what ulimit -v and -d leave for the heap. The runtime reserves over a gigabyte of addresses for itself.
var addressRoom = sync.OnceValue(func() int64 {
	room := int64(Unlimited)
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_DATA, &limit) == nil && limit.Cur < Unlimited {
		room = int64(limit.Cur)
	}
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil && limit.Cur < Unlimited {
		pages, _ := firstNumber("/proc/self/statm")
		mapped, _ := Held()
		room = min(room, int64(limit.Cur)-pages*int64(os.Getpagesize())+mapped)
	}
	return room
})
