// Bmodel fits Bayesian models written in a BUGS-like language. See docs/commands.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/bmodel/bmodel/internal/result/runfolder"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/version"
)

// A command has a file of its own, with its flags, Help and Run.
type command struct {
	group, name, help string
	flags             interface{ Run(*console) error }
}

func commands() []command {
	return []command{
		{"Fit", "run", "Fit a model and print the answer.", new(runCommand)},
		{"Fit", "check", "Show how a model and its data are read and would be sampled.", new(checkCommand)},
		{"Fit", "resume", "Go on with a stopped run, or lengthen a finished one.", new(resumeCommand)},
		{"Fit", "simulate", "Draw data sets from a model.", new(simulateCommand)},
		{"Fit", "calibrate", "Check, on simulated data, that a model is sampled correctly.", new(calibrateCommand)},

		{"Clusters", "submit", "Send a run by groups to Slurm, as a job array.", new(submitCommand)},
		{"Clusters", "merge", "Join the shards of a run by groups.", new(mergeCommand)},

		{"Results", "summary", "Summarise a saved run.", new(summaryCommand)},
		{"Results", "report", "Write a saved run's report as a web page.", new(reportCommand)},
		{"Results", "export", "Write a saved run's draws for R, Python or a spreadsheet.", new(exportCommand)},
		{"Results", "compare", "Set saved runs side by side, with DIC, WAIC and LOO.", new(compareCommand)},

		{"Models", "models", "List the shipped models, with their inputs and settings.", new(modelsCommand)},
		{"Models", "new", "Write an editable copy of a shipped model, with its data.", new(newCommand)},
		{"Models", "fmt", "Lay out model files in the standard way.", new(fmtCommand)},

		{"Program", "completion", "Print the script that lets a shell complete bmodel's commands.", new(completionCommand)},
		{"Program", "engine", "Serve one model to another program, such as the R package.", new(engineCommand)},
		{"Program", "version", "Print the version.", new(versionCommand)},
	}
}

// globalFlags go with every command.
type globalFlags struct {
	Version    kong.VersionFlag `hidden:""`
	CPUProfile string           `name:"cpu-profile" hidden:""`
	MemProfile string           `name:"mem-profile" hidden:""`
}

const description = `Bayesian models in the BUGS language, for trends, survival and anything else.

  bmodel run joinpoint.bm                    try a shipped model on its example
  bmodel run joinpoint.bm --data mine.csv    then on your own data
  bmodel run rats.bug --data rats-data.R     or run a BUGS or JAGS model as it is`

// The exit statuses.
const (
	statusFault        exitStatus = 1
	statusUsage        exitStatus = 2
	statusNotConverged exitStatus = 3
	statusInterrupted  exitStatus = 130
	statusClosedPipe   exitStatus = 141
)

// An exitStatus, as an error, ends a command that has already said why.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func main() {
	c := &console{out: os.Stdout, err: os.Stderr}
	tuneCollector(&c.fitsAtOnce)
	go c.watchMemory()
	outlast(closedPipe) // a write to a closed pipe then fails, and the files asked for are still written
	os.Exit(int(c.explain(execute(c, os.Args[1:]))))
}

func execute(c *console, args []string) (err error) {
	defer diag.Recover(&err)
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == "help" {
		args = append(slices.Clone(args[1:]), "--help")
	}
	// Building the flags of every command would take longer than many a small run.
	offered := commands()
	if i := slices.IndexFunc(offered, func(c command) bool { return c.name == args[0] }); i >= 0 {
		offered = offered[i : i+1]
	}
	var global globalFlags
	invocation, err := parse(c, &global, offered, args)
	if err != nil {
		return err
	}
	stopProfiles, err := startProfiles(global.CPUProfile, global.MemProfile)
	if err != nil {
		return err
	}
	defer stopProfiles()
	return invocation.Run(c)
}

func parse(c *console, global *globalFlags, offered []command, args []string) (*kong.Context, error) {
	parser, err := newParser(c, global, offered)
	if err != nil {
		return nil, err
	}
	invocation, err := parser.Parse(args)
	if err != nil {
		return nil, explainUsage(err)
	}
	return invocation, refuseEmpty(invocation)
}

func newParser(c *console, global *globalFlags, offered []command) (*kong.Kong, error) {
	options := []kong.Option{
		kong.Name("bmodel"), kong.Description(description), kong.Writers(c.out, c.err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}),
		kong.KindMapper(reflect.Int, kong.MapperFunc(decodeWhole)), kong.KindMapper(reflect.Uint64, kong.MapperFunc(decodeWhole)),
		kong.Vars{"version": "bmodel " + version.String()},
	}
	for _, command := range offered {
		options = append(options, kong.DynamicCommand(command.name, command.help, command.group, command.flags))
	}
	return kong.New(global, options...)
}

// explain prints why a command failed, and returns its exit status.
func (c *console) explain(err error) exitStatus {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	if errors.Is(err, syscall.EPIPE) {
		return statusClosedPipe
	}
	if errors.Is(err, context.Canceled) {
		return statusInterrupted
	}
	c.show(err)
	if internal, ok := errors.AsType[*diag.InternalError](err); ok && os.Getenv("BMODEL_TRACE") != "" {
		fmt.Fprintf(c.err, "%s", internal.Stack)
	}
	_, usage := errors.AsType[diag.UsageError](err)
	if _, taken := errors.AsType[*runfolder.TakenError](err); usage || taken {
		return statusUsage
	}
	return statusFault
}
