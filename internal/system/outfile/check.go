package outfile

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/internal/system"
)

// CheckFolder finds out, before any long work, whether files can be written in a folder. It leaves nothing behind.
func CheckFolder(dir string) error { return probe(dir, dir, "bmodel") }

// Check is CheckFolder for a file that Write is to write.
func Check(path string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil
	}
	return probe(path, filepath.Dir(path), filepath.Base(path))
}

func probe(path, dir, name string) error {
	draft := draftOf(filepath.Join(system.Nearest(dir), name))
	if err := os.WriteFile(draft, []byte("\n"), 0o666); err != nil {
		os.Remove(draft)
		if failure, ok := errors.AsType[*fs.PathError](err); ok {
			err = failure.Err
		}
		return fmt.Errorf("cannot write %s: %w; choose another place", path, err)
	}
	return os.Remove(draft)
}

const (
	sealStart = "<!-- crc32 "
	seal      = sealStart + "%08x -->\n"
)

// Sealed ends a web page with a comment that holds its checksum.
func Sealed(write func(io.Writer) error) func(io.Writer) error {
	return func(to io.Writer) error {
		sum := crc32.NewIEEE()
		if err := write(io.MultiWriter(to, sum)); err != nil {
			return err
		}
		_, err := fmt.Fprintf(to, seal, sum.Sum32())
		return err
	}
}

// IsIntact reports whether a page is there and matches its seal. A page written by the first release has no seal,
// and passes if it ends with </html>.
func IsIntact(path string) bool {
	content, err := os.ReadFile(path)
	at := bytes.LastIndex(content, []byte(sealStart))
	if err != nil || at < 0 {
		return bytes.HasSuffix(bytes.TrimSpace(content), []byte("</html>"))
	}
	return string(content[at:]) == fmt.Sprintf(seal, crc32.ChecksumIEEE(content[:at]))
}
