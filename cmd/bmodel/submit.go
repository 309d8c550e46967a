package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/cmd/bmodel/internal/slurm"
	"github.com/bmodel/bmodel/fit"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

const defaultTasks = 20

type submitCommand struct {
	modelFlags
	chainFlags
	groupFlags
	Draws    *int     `group:"Sampling" placeholder:"N" help:"Draws to keep from each chain (default: until convergence)."`
	Tasks    int      `group:"Cluster" placeholder:"N" help:"Tasks in the job array (default: 20, or one for each group if they are fewer)."`
	Threads  int      `group:"Cluster" placeholder:"N" help:"Cores for each task (default: 1)."`
	Throttle int      `group:"Cluster" placeholder:"N" help:"The most tasks to run at once (default: no limit)."`
	Sbatch   []string `group:"Cluster" sep:"none" placeholder:"OPTION" help:"An option for sbatch, as --sbatch=--time=2:00:00. Repeatable."`
	Again    bool     `group:"Cluster" help:"Take the argument for the folder of a submitted run, and resubmit its unfinished tasks."`
	Out      string   `group:"Output" placeholder:"DIR" help:"The run's folder, which every node must see."`
	Force    bool     `group:"Output" help:"Replace the run that is in --out."`
	Report   string   `group:"Output" placeholder:"FILE.html" help:"Have the merge write an index, with a page for each group."`
	Quiet    bool     `group:"Output" short:"q" help:"Hide notes, but not warnings."`
}

func (submitCommand) Help() string {
	return `It sends a run by groups as a job array, and a job that merges the tasks' results when they have all ended. The result is that of bmodel run with the same flags; read it with bmodel summary.

Examples:

  bmodel submit joinpoint.bm --data counties.csv --by county,sex --out fit --tasks 50 --sbatch=--time=1:00:00
  bmodel submit --again fit --sbatch=--time=4:00:00`
}

// A submission is what was last sent for a run. It is kept beside the job scripts.
type submission struct {
	Tasks    int      `json:"tasks"`
	Threads  int      `json:"threads"`
	Throttle int      `json:"throttle,omitempty"`
	Options  []string `json:"sbatch,omitempty"`
	// Report is an absolute path, or "".
	Report string      `json:"report,omitempty"`
	Jobs   []slurm.Job `json:"jobs"`
}

const submissionFile = "submitted.json"

func (s *submitCommand) Run(c *console) error {
	c.quiet = s.Quiet
	request, err := s.request(s.chainFlags, s.Draws)
	if err != nil {
		return err
	}
	if err := s.checkFlags(request); err != nil {
		return err
	}
	if err := slurm.Check(cmp.Or(s.Out, s.Model)); err != nil {
		return err
	}
	var folder *runfolder.GroupFolder
	var sent submission
	if s.Again {
		folder, sent, err = s.reopen()
	} else {
		folder, sent, err = s.create(c, request)
	}
	if err != nil {
		return err
	}
	sent.Threads = cmp.Or(s.Threads, sent.Threads, 1)
	sent.Throttle = cmp.Or(s.Throttle, sent.Throttle)
	if s.Sbatch != nil {
		sent.Options = s.Sbatch
	}
	if s.Report != "" {
		sent.Report, err = filepath.Abs(s.Report)
		if err != nil {
			return err
		}
	}
	return sent.send(c, folder)
}

func (s *submitCommand) checkFlags(request fit.Request) error {
	for _, option := range s.Sbatch {
		name, _, _ := strings.Cut(option, "=")
		if !strings.HasPrefix(name, "--") || name == "--" || strings.Contains(name, " ") {
			return diag.Usagef("--sbatch takes one long option with its value, as in --sbatch=--time=2:00:00, not %q", option)
		}
		if slices.Contains([]string{"--array", "--wrap", "--chdir", "--output", "--cpus-per-task"}, name) {
			return diag.Usagef("submit sets %s itself; choose with --tasks, --throttle and --threads", name)
		}
		if name == "--test-only" {
			return diag.Usagef("with --test-only, sbatch would queue nothing; leave it out")
		}
	}
	plain := fit.Request{Model: s.Model, Chains: 4, Warmup: 1000, Thin: 1, Seed: 1}
	switch {
	case s.Tasks < 0 || s.Threads < 0 || s.Throttle < 0:
		return diag.Usagef("--tasks, --throttle and --threads must be 1 or more")
	case s.Again && (!reflect.DeepEqual(request, plain) || s.By != nil || s.Tasks != 0 || s.Out != "" || s.Force):
		return diag.Usagef("--again repeats the saved run, so only --sbatch, --throttle, --threads and --report can go with it")
	case !s.Again && (len(s.By) == 0 || s.Out == ""):
		return diag.Usagef("submit needs --by COLUMN and --out DIR; to resubmit a run, give --again DIR")
	}
	return nil
}

func (s *submitCommand) create(c *console, request fit.Request) (folder *runfolder.GroupFolder, sent submission, err error) {
	if old, err := runfolder.OpenGroups(s.Out); err == nil && s.Force {
		if _, err := lastSubmission(old); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, sent, err
		}
	}
	request.By, request.Out, request.Force = s.By, s.Out, s.Force
	options := c.options(s.Quiet, 0)
	options.For.Report = s.Report
	if err := fit.Prepare(request, options); err != nil {
		return nil, sent, err
	}
	folder, err = runfolder.OpenGroups(s.Out)
	if err == nil {
		sent.Tasks = min(cmp.Or(s.Tasks, defaultTasks), folder.Groups)
	}
	return folder, sent, err
}

func (s *submitCommand) reopen() (*runfolder.GroupFolder, submission, error) {
	if err := (fit.Output{Report: s.Report}).Check(true); err != nil {
		return nil, submission{}, err
	}
	folder, err := runfolder.OpenGroups(s.Model)
	if err != nil {
		return nil, submission{}, err
	}
	sent, err := lastSubmission(folder)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the run in %s was not submitted; go on with it by `bmodel resume %s`", s.Model, diag.ShellWord(s.Model))
	}
	return folder, sent, err
}

// lastSubmission is an error while its jobs are still in the queue, since new ones would do their work twice.
func lastSubmission(folder *runfolder.GroupFolder) (sent submission, err error) {
	path := filepath.Join(folder.SlurmDir(), submissionFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return sent, err
	}
	if json.Unmarshal(text, &sent) != nil || sent.Tasks < 1 || sent.Tasks > folder.Groups {
		return sent, fmt.Errorf("%s is damaged; finish the run here with `bmodel resume %s`", path, diag.ShellWord(folder.Dir))
	}
	for _, queued := range sent.Jobs {
		if active, err := queued.Active(); err != nil {
			return sent, err
		} else if active {
			return sent, diag.Errorf(diag.Pos{}, "job %s of the run in %s is still in the queue", queued.ID, folder.Dir).
				WithCure("Wait for it to end, or end it with `scancel %s`.", queued.ID)
		}
	}
	return sent, nil
}

// unfinished lists the tasks with groups left. It gives each a journal, so that the merge knows of one that never ran.
func (s *submission) unfinished(folder *runfolder.GroupFolder) (tasks []int, err error) {
	for index := 1; index <= s.Tasks; index++ {
		journal, err := folder.OpenJournal(runfolder.Shard{Index: index, Count: s.Tasks}, runfolder.Continue)
		if err != nil {
			return nil, err
		}
		if journal.Left() > 0 {
			tasks = append(tasks, index)
		}
		if err := journal.Close(); err != nil {
			return nil, err
		}
	}
	return tasks, nil
}

func (s *submission) writeScripts(dir string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	task := []string{program, "resume", filepath.Dir(dir), "--format=none", "--threads=" + strconv.Itoa(s.Threads)}
	merge := []string{program, "merge", filepath.Dir(dir)}
	if s.Report != "" {
		merge = append(merge, "--report="+s.Report)
	}
	return errors.Join(
		outfile.Write(filepath.Join(dir, "task.sh"), outfile.Bytes([]byte(slurm.Script(task, fmt.Sprintf(`"--shard=$((SLURM_ARRAY_TASK_ID + ${1:-0}))/%d"`, s.Tasks))))),
		outfile.Write(filepath.Join(dir, "merge.sh"), outfile.Bytes([]byte(slurm.Script(merge, "--format=none")))),
	)
}

func (s *submission) send(c *console, folder *runfolder.GroupFolder) error {
	dir, err := filepath.Abs(folder.SlurmDir())
	if err != nil {
		return err
	}
	tasks, err := s.unfinished(folder)
	if err != nil {
		return err
	}
	s.Jobs = nil
	if err := cmp.Or(s.writeScripts(dir), s.save(dir)); err != nil {
		return err
	}
	explain := func(err error) error {
		return diag.Errorf(diag.Pos{}, "%v", err).WithCure("Mend that, then give `bmodel submit --again %s`, with any --sbatch options.", diag.ShellWord(folder.Dir))
	}
	if err := s.sendTasks(c, dir, tasks); err != nil {
		return explain(err)
	}
	id, err := s.submit(dir, slurm.Request{Script: "merge.sh", Log: "merge-%j.log", After: s.Jobs})
	if err != nil {
		return explain(err)
	}
	fmt.Fprintf(c.out, "Job %s merges the results.\n", id)
	c.notef("the logs go to %s; when the jobs have ended, see `bmodel summary %s`", folder.SlurmDir(), diag.ShellWord(folder.Dir))
	return nil
}

// sendTasks sends one job array, or several where the site's MaxArraySize demands it. An
// index is limited as well as a count, so each array counts from 1 and is told its offset.
func (s *submission) sendTasks(c *console, dir string, tasks []int) error {
	const usualLimit = 1000
	for largest := s.Tasks; len(tasks) > 0; {
		offset := (tasks[0] - 1) / largest * largest
		count, _ := slices.BinarySearch(tasks, offset+largest+1)
		request := slurm.Request{
			Script: "task.sh", Log: "task-%A-%a.log", Arguments: []string{strconv.Itoa(offset)},
			Throttle: s.Throttle, Options: []string{"--cpus-per-task=" + strconv.Itoa(s.Threads)},
		}
		request.Array = lists.Map(tasks[:count], func(task int) int { return task - offset })
		if s.Throttle > 0 {
			request.After = s.Jobs // Slurm throttles each array by itself
		}
		id, err := s.submit(dir, request)
		if errors.Is(err, slurm.ErrArraySize) && largest > 1 {
			largest /= 2
			if 2*largest > usualLimit {
				largest = usualLimit
			}
			continue
		} else if err != nil {
			return err
		}
		fmt.Fprintf(c.out, "Job %s fits %s of %d: %s.\n", id, diag.Count(count, "task"), s.Tasks, slurm.Ranges(tasks[:count]))
		tasks = tasks[count:]
	}
	return nil
}

// submit sends a job to the cluster that took the first, since a job's number means nothing to another.
func (s *submission) submit(dir string, request slurm.Request) (id string, err error) {
	request.Options = slices.Concat([]string{"--job-name=bmodel-" + strings.TrimSuffix(request.Script, ".sh")}, s.Options, request.Options)
	if len(s.Jobs) > 0 {
		request.Cluster = s.Jobs[0].Cluster
	}
	queued, err := slurm.Submit(dir, request)
	if err != nil {
		return "", err
	}
	s.Jobs = append(s.Jobs, queued)
	return queued.ID, s.save(dir)
}

func (s *submission) save(dir string) error {
	text, _ := json.MarshalIndent(s, "", "  ") // strings and numbers cannot fail
	return outfile.Write(filepath.Join(dir, submissionFile), outfile.Bytes(append(text, '\n')))
}
