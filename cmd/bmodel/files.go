package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// savedRun is the argument of the commands that read a run folder.
type savedRun struct {
	Dir string `arg:"" name:"dir" help:"A folder written by run --out."`
}

// An outputFile is a file to write, and how.
type outputFile struct {
	name  string
	write func(io.Writer) error
}

// output writes to a file, or to standard output if there is no path.
func (c *console) output(path string, force bool, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(c.out)
	}
	if err := checkAbsent(path, force); err != nil {
		return err
	}
	return outfile.Write(path, write)
}

// outputAll writes files into a folder and prints their paths. Unless forced, it writes none if any exists.
func (c *console) outputAll(dir string, force bool, files []outputFile) error {
	for _, file := range files {
		if err := checkAbsent(filepath.Join(dir, file.name), force); err != nil {
			return err
		}
	}
	for _, file := range files {
		path := filepath.Join(dir, file.name)
		if err := outfile.Write(path, file.write); err != nil {
			return err
		}
		fmt.Fprintln(c.out, diag.Harmless(path))
	}
	return nil
}

func checkAbsent(path string, force bool) error {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && !force {
		return diag.Usagef("%s exists; choose another name, or replace it with --force", path)
	}
	return nil
}
