package main

import (
	"bytes"
	"io/fs"
	"time"

	"github.com/bmodel/bmodel/internal/version"
)

// rPackage packs the R package with the program inside. It leaves out the scripts that build
// the program, so that installing needs neither Go nor, on Windows, a shell.
func rPackage(root fs.FS, program member, when time.Time) (member, error) {
	source, err := fs.Sub(root, "r/bmodel")
	if err != nil {
		return member{}, err
	}
	members, err := gather(source, "DESCRIPTION", "LICENSE", "NAMESPACE", "R", "data", "inst/standin", "man")
	if err != nil {
		return member{}, err
	}
	program.name = "inst/bin/" + program.name
	var archive bytes.Buffer
	err = writeTar(&archive, "bmodel", append(members, program), when)
	return member{name: "r/bmodel_" + version.Release + ".tar.gz", mode: 0o644, content: archive.Bytes()}, err
}
