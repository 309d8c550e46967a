package main

import (
	"fmt"
	"runtime"

	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/version"
)

type versionCommand struct{}

func (versionCommand) Help() string { return "Example:\n\n  bmodel version" }

func (versionCommand) Run(c *console) error {
	_, err := fmt.Fprintf(c.out, "bmodel %s (%s, %s/%s, run folder format %d)\n",
		version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH, runfolder.FormatVersion)
	return err
}
