package runfolder

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// An Input is a file that a run read.
type Input struct {
	// Path is the name by which it was asked for, and Origin is empty for a file of the user's.
	Path   string `json:"path"`
	Origin string `json:"origin,omitempty"`
	// Copy is where the folder keeps it.
	Copy   string `json:"copy"`
	SHA256 string `json:"sha256"`

	// Open gives its bytes again, for the copy.
	Open func() (fs.File, error) `json:"-"`
}

// Digest returns the SHA-256 of what is left in r, in hexadecimal.
func Digest(r io.Reader) (string, error) {
	sum := sha256.New()
	_, err := io.Copy(sum, r)
	return hex.EncodeToString(sum.Sum(nil)), err
}

// copyName keeps only characters that are safe on every system. The leading number keeps
// equal names apart, and avoids the names that Windows reserves.
func copyName(number int, original string) string {
	base := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, filepath.Base(original))
	return fmt.Sprintf("%d-%s", number, strings.TrimRight(base[max(0, len(base)-80):], "."))
}

// stagedInputs is where the copies wait until an earlier run is gone. The originals may lie within that run.
const stagedInputs = inputsFolder + partial

func (f *Folder) stageInputs() error {
	if err := errors.Join(os.RemoveAll(f.path(stagedInputs)), os.Mkdir(f.path(stagedInputs), 0o777)); err != nil {
		return err
	}
	for i, input := range f.Inputs {
		name := copyName(i+1, input.Path)
		if err := input.copyTo(f.path(path.Join(stagedInputs, name))); err != nil {
			return errors.Join(err, os.RemoveAll(f.path(stagedInputs)))
		}
		f.Inputs[i].Copy = path.Join(inputsFolder, name)
	}
	return nil
}

func (input Input) copyTo(target string) error {
	from, err := input.Open()
	if err != nil {
		return fmt.Errorf("cannot read %s again, to copy it: %v", input.Path, err) //nolint:errorlint // it must not pass for a failed write
	}
	defer from.Close()
	to, err := os.Create(target)
	if err != nil {
		return err
	}
	digest, err := Digest(io.TeeReader(from, to))
	if err = cmp.Or(err, to.Close()); err == nil && digest != input.SHA256 {
		return fmt.Errorf("%s has changed since it was read; run again once it is complete", input.Path)
	}
	return err
}

// OpenInput opens the folder's copy of one of its inputs.
func (f *Folder) OpenInput(input Input) (fs.File, error) {
	if !filepath.IsLocal(input.Copy) {
		return nil, f.damaged(manifestFile, "names a file outside the folder")
	}
	file, err := os.Open(f.path(input.Copy))
	if err != nil {
		return nil, f.unreadable(input.Copy, err)
	}
	return file, nil
}

func (f *Folder) checkInput(input Input) error {
	file, err := f.OpenInput(input)
	if err != nil {
		return err
	}
	defer file.Close()
	digest, err := Digest(file)
	if err == nil && digest != input.SHA256 {
		return f.damaged(input.Copy, "has changed since the run began")
	}
	return err
}
