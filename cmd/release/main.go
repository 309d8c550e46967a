// Release builds the archives of a release, with their checksums. Run it from the root of a clone:
//
//	go run ./cmd/release [-out dist] [OS/ARCH...]
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/bmodel/bmodel/internal/version"
)

func main() {
	out := flag.String("out", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}
	}
	if err := release(*out, targets); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// A member is a file of an archive.
type member struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func release(out string, targets []string) error {
	shared, err := manuals(os.DirFS("."))
	if err != nil {
		return fmt.Errorf("run this from the root of a clone: %w", err)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		system, arch, _ := strings.Cut(target, "/")
		program, err := build(system, arch)
		if err != nil {
			return fmt.Errorf("building for %s: %w", target, err)
		}
		forR, err := rPackage(os.DirFS("."), program, commitTime())
		if err != nil {
			return err
		}
		folder := fmt.Sprintf("bmodel-%s-%s-%s", version.Release, strings.Replace(system, "darwin", "macos", 1), arch)
		name, pack := folder+".tar.gz", writeTar
		if system == "windows" {
			name, pack = folder+".zip", writeZip
		}
		var archive bytes.Buffer
		if err := pack(&archive, folder, append([]member{program, forR}, shared...), commitTime()); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name), archive.Bytes(), 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// manuals gathers what every archive holds beside the program.
func manuals(root fs.FS) ([]member, error) {
	notices, _ := fs.Glob(root, "[A-Z][A-Z]*") // README.md, LICENSE and their like; only a bad pattern can fail
	return gather(root, append(notices, "docs", "editors", "stdlib/priors.bm")...)
}

// gather reads files, and all that is in folders.
func gather(root fs.FS, tops ...string) (members []member, err error) {
	for _, top := range tops {
		err = cmp.Or(err, fs.WalkDir(root, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			m := member{name: name, mode: 0o644}
			m.content, err = fs.ReadFile(root, name)
			if bytes.HasPrefix(m.content, []byte("#!")) {
				m.mode = 0o755
			}
			members = append(members, m)
			return err
		}))
	}
	return members, err
}

func build(system, arch string) (program member, err error) {
	dir, err := os.MkdirTemp("", "bmodel-release-")
	if err != nil {
		return program, err
	}
	defer os.RemoveAll(dir)
	program = member{name: "bmodel", mode: 0o755}
	if system == "windows" {
		program.name += ".exe"
	}
	file := filepath.Join(dir, program.name)
	command := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", file, "./cmd/bmodel")
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	if err := command.Run(); err != nil {
		return program, err
	}
	program.content, err = os.ReadFile(file)
	return program, err
}

// commitTime dates every member, so that a commit and a version of Go always give the same bytes.
func commitTime() time.Time {
	out, _ := exec.Command("git", "log", "-1", "--format=%ct").Output()
	if seconds, err := strconv.ParseInt(strings.TrimSpace(string(out)), 10, 64); err == nil {
		return time.Unix(seconds, 0).UTC()
	}
	return time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
}

func writeTar(to io.Writer, folder string, members []member, when time.Time) error {
	compressed := gzip.NewWriter(to)
	archive := tar.NewWriter(compressed)
	for _, m := range members {
		if err := archive.WriteHeader(&tar.Header{Name: path.Join(folder, m.name), Mode: int64(m.mode), Size: int64(len(m.content)), ModTime: when}); err != nil {
			return err
		}
		if _, err := archive.Write(m.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(to io.Writer, folder string, members []member, when time.Time) error {
	archive := zip.NewWriter(to)
	for _, m := range members {
		header := &zip.FileHeader{Name: path.Join(folder, m.name), Method: zip.Deflate, Modified: when}
		header.SetMode(m.mode)
		w, err := archive.CreateHeader(header)
		if err == nil {
			_, err = w.Write(m.content)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
