package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/bmodel/bmodel/internal/version"
)

func TestRPackageHoldsTheProgramAndItsVersion(t *testing.T) {
	packed, err := rPackage(os.DirFS("../.."), member{"bmodel", 0o755, []byte("the program")}, time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(packed.content))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	archive := tar.NewReader(unzipped)
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		content, _ := io.ReadAll(archive)
		files[header.Name] = string(content)
	}
	if got := files["bmodel/inst/bin/bmodel"]; got != "the program" {
		t.Errorf("the package's program is %q", got)
	}
	if !strings.Contains(files["bmodel/DESCRIPTION"], "Version: "+version.Release) {
		t.Errorf("r/bmodel/DESCRIPTION does not have the version %s", version.Release)
	}
}
