package system

import (
	"errors"
	"io"
	"os"
	"runtime"
	"sync"
)

// A File is read and written at given offsets, by any number of goroutines.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Sync() error
}

// Scratch returns an empty file that lasts until it is closed. In WebAssembly, which may have no disk, it is in memory.
func Scratch() (File, error) {
	if runtime.GOARCH == "wasm" {
		return new(memoryFile), nil
	}
	file, err := os.CreateTemp("", "bmodel-*")
	if err != nil {
		return nil, err
	}
	// Where an open file can lose its name, even a killed process leaves nothing behind.
	if os.Remove(file.Name()) == nil {
		return file, nil
	}
	return namedFile{file}, nil
}

type namedFile struct{ *os.File }

func (f namedFile) Close() error { return errors.Join(f.File.Close(), os.Remove(f.Name())) }

type memoryFile struct {
	mutex sync.Mutex
	bytes []byte
}

func (f *memoryFile) ReadAt(into []byte, offset int64) (int, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if int(offset)+len(into) > len(f.bytes) {
		return 0, io.ErrUnexpectedEOF
	}
	return copy(into, f.bytes[offset:]), nil
}

func (f *memoryFile) WriteAt(from []byte, offset int64) (int, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.bytes = append(f.bytes, make([]byte, max(int(offset)+len(from)-len(f.bytes), 0))...)
	return copy(f.bytes[offset:], from), nil
}

func (*memoryFile) Sync() error  { return nil }
func (*memoryFile) Close() error { return nil }
