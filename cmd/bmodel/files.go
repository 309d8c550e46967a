package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// savedRun is the argument of the commands that read a run folder.
type savedRun struct {
	Dir string `arg:"" name:"dir" help:"A folder written by run --out."`
}

// open opens the run for reading, and says if it is not whole.
func (s savedRun) open(c *console) (*runfolder.Folder, error) {
	folder, err := runfolder.Open(s.Dir, runfolder.Read)
	if err != nil {
		return nil, err
	}
	cure := fmt.Sprintf("If it is not still running, go on with `bmodel resume %s`.", shellWord(s.Dir))
	if folder.Draws.Len() == 0 {
		folder.Close()
		return nil, diag.Errorf(diag.Pos{}, "the run in %s has no draws yet", s.Dir).WithCure("%s", cure)
	}
	if !folder.Status.Finished {
		c.show(diag.Warningf(diag.Pos{}, "the run in %s is unfinished; using the first %s of each chain", s.Dir,
			diag.Count(folder.Draws.Len(), "draw")).WithCure("%s", cure))
	}
	c.repeat(folder.Status.Warnings)
	return folder, nil
}

func (c *console) warnOfFolder(folder *runfolder.Folder) {
	for _, warning := range folder.Warnings {
		c.warnf("%s", warning)
	}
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
		return usagef("%s exists; choose another name, or replace it with --force", path)
	}
	return nil
}

func writing(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}
