package diag

import (
	"fmt"
	"runtime/debug"
)

// An InternalError is a recovered panic: a fault of the program's, whatever the input.
type InternalError struct {
	Cause string
	Stack []byte
}

func (e *InternalError) Error() string { return "internal error: " + e.Cause }

// Recover, deferred, turns a panic into an *InternalError in *err. A goroutine that has no error to
// return can panic with the one that its worker gave, and the worker's stack is kept.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *InternalError:
		*err = cause
	default:
		*err = &InternalError{fmt.Sprint(cause), debug.Stack()}
	}
}
