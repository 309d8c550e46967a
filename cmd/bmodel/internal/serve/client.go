package serve

import (
	"errors"
	"os"
	goruntime "runtime"
	"syscall"
	"time"
)

// whenEnded calls then once a process has ended. The end of the requests does not always tell that a client was
// killed, since any program that it started may hold the pipe open. A process that cannot be seen at first, as from
// within a container, is not watched.
func whenEnded(pid int, then func()) {
	process, err := os.FindProcess(pid)
	if err != nil {
		return
	}
	if goruntime.GOOS == "windows" {
		if _, err := process.Wait(); err == nil {
			then()
		}
		return
	}
	hasEnded := func() bool { return errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone) }
	if hasEnded() {
		return
	}
	for !hasEnded() {
		time.Sleep(time.Second)
	}
	then()
}
