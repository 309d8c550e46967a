// Package outfile writes the files that a user asks for, so that a failure loses nothing.
package outfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/internal/system"
)

// Write leaves either the whole new file or what was there before, and keeps that file's permissions and links.
func Write(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft := draftOf(path)
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		draft = path // a device or a pipe cannot be replaced
	}
	err = os.MkdirAll(filepath.Dir(path), 0o777)
	var file *os.File
	if err == nil {
		file, err = os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	}
	if err == nil {
		err = errors.Join(write(file), file.Close())
	}
	if draft != path {
		if err == nil && old != nil {
			err = os.Chmod(draft, old.Mode().Perm())
		}
		if err == nil {
			err = system.Rename(draft, path)
		}
		if err != nil {
			os.Remove(draft)
		}
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return fmt.Errorf("cannot replace %s: %w; close any program that has it open", path, failure.Err)
	}
	if failure, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, failure.Err)
	}
	return err
}

func draftOf(path string) string { return fmt.Sprintf("%s.%d.part", path, os.Getpid()) }

// Buffered gives write a buffer, and flushes it.
func Buffered(write func(*bufio.Writer) error) func(io.Writer) error {
	return func(to io.Writer) error {
		w := bufio.NewWriter(to)
		if err := write(w); err != nil {
			return err
		}
		return w.Flush()
	}
}

// Copy links a file to another path, or copies it where that cannot be done.
func Copy(from, to string) error {
	original, err := os.Open(from)
	if err != nil {
		return err
	}
	defer original.Close()
	mine, _ := original.Stat()
	if theirs, err := os.Stat(to); err == nil && os.SameFile(mine, theirs) {
		return nil
	}
	if os.MkdirAll(filepath.Dir(to), 0o777) == nil && os.Link(from, to) == nil {
		return nil
	}
	return Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, original)
		return err
	})
}

// Bytes returns a function that writes content.
func Bytes(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}
