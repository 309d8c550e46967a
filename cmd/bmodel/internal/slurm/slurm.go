// Package slurm writes job scripts and hands them to Slurm's own commands.
package slurm

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
)

// Quote makes any text one word of a shell script, with no meaning but itself.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Script returns a job script that runs a command, followed by some shell code of the caller's own.
// It has no #SBATCH lines, and Slurm looks for none after the first command, so no word can become one.
func Script(command []string, code string) string {
	return "#!/bin/sh\nset -eu\nexec " + strings.Join(lists.Map(command, Quote), " ") + " " + code + "\n"
}

// Ranges writes ascending numbers as --array takes them: 1-3,7.
func Ranges(numbers []int) string {
	var parts []string
	for first := 0; first < len(numbers); {
		last := first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		part := strconv.Itoa(numbers[first])
		if last > first {
			part += "-" + strconv.Itoa(numbers[last])
		}
		parts, first = append(parts, part), last+1
	}
	return strings.Join(parts, ",")
}

// A Job is one that Slurm has taken, or an array of them.
type Job struct {
	ID string `json:"id"`
	// Cluster is set where there are several.
	Cluster string `json:"cluster,omitempty"`
}

// Check reports whether jobs can be submitted from here, for a folder.
func Check(dir string) error {
	if path, _ := filepath.Abs(dir); strings.Contains(filepath.ToSlash(path), `\`) {
		return fmt.Errorf("the path %s has a backslash, so Slurm cannot write logs there; choose another folder", path)
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("there is no sbatch here; run this on the login node of a Slurm cluster, or use --shard and `bmodel merge` with another scheduler")
	}
	return nil
}

func run(name string, args ...string) (string, error) {
	out, err := exec.Command(name, args...).Output()
	if failure, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed: %s", name, strings.Join(strings.Fields(string(failure.Stderr)), " "))
	}
	return string(out), err
}

// A Request is a job to send.
type Request struct {
	// Script and Log are names in the job's folder. Log may hold Slurm's % patterns.
	Script, Log        string
	Arguments, Options []string
	// Array has the ascending indices of its tasks, if it has any, and Throttle the most to run at once, or 0.
	Array    []int
	Throttle int
	// After lists jobs that must end first, in any way: a task with a failed group exits with 1.
	After []Job
	// Cluster, if set, overrides a choice among several.
	Cluster string
}

// ErrArraySize says that an array has more tasks, or a larger index, than the site allows.
var ErrArraySize = errors.New("invalid job array specification")

func (r Request) options() []string {
	// --quiet, or its abbreviation, would hide the job's number.
	options := slices.DeleteFunc(slices.Clone(r.Options), func(option string) bool {
		return strings.HasPrefix(option, "--qui") || r.Cluster != "" && (strings.HasPrefix(option, "--clusters=") || strings.HasPrefix(option, "--cluster="))
	})
	if r.Cluster != "" {
		options = append(options, "--clusters="+r.Cluster)
	}
	if len(r.Array) > 0 && r.Throttle > 0 {
		options = append(options, fmt.Sprintf("--array=%s%%%d", Ranges(r.Array), r.Throttle))
	} else if len(r.Array) > 0 {
		options = append(options, "--array="+Ranges(r.Array))
	}
	if len(r.After) > 0 {
		dependency := "--dependency=afterany"
		for _, job := range r.After {
			dependency += ":" + job.ID
		}
		options = append(options, dependency)
	}
	return options
}

// Submit sends a job whose script and log are in the folder dir, an absolute path.
func Submit(dir string, r Request) (Job, error) {
	log := filepath.Join(strings.ReplaceAll(dir, "%", "%%"), r.Log)
	out, err := run("sbatch", slices.Concat(r.options(), []string{"--parsable", "--chdir=" + dir, "--output=" + log, filepath.Join(dir, r.Script)}, r.Arguments)...)
	if err != nil && strings.Contains(strings.ToLower(err.Error()), ErrArraySize.Error()) {
		return Job{}, fmt.Errorf("sbatch failed: %w", ErrArraySize)
	} else if err != nil {
		return Job{}, err
	}
	// A site's wrapper may print a notice first.
	lines := strings.Split(strings.TrimSpace(out), "\n")
	id, cluster, _ := strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return Job{}, fmt.Errorf("sbatch gave no job number, but %q", out)
	}
	return Job{id, cluster}, nil
}

// Active reports whether the job, or any task of it, is waiting or running.
func (j Job) Active() (bool, error) {
	// Asking for a job by number is an error once Slurm has forgotten it.
	args := []string{"--noheader", "--all", "--me", "--format=%F"}
	if j.Cluster != "" {
		args = append(args, "--clusters="+j.Cluster)
	}
	out, err := run("squeue", args...)
	return slices.Contains(strings.Fields(out), j.ID), err
}
