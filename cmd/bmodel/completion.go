package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/bmodel/bmodel/internal/lists"
)

//go:embed completion
var completionScripts embed.FS

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
	// The scripts ask what can complete a command line by passing its words, the last unfinished, after --.
	Words []string `arg:"" optional:"" hidden:""`
}

func (completionCommand) Help() string {
	return `It completes commands, flags, their choices, shipped models and files.

Examples:

  bmodel completion bash > ~/.local/share/bash-completion/completions/bmodel
  bmodel completion zsh > ~/.zfunc/_bmodel
  bmodel completion fish > ~/.config/fish/completions/bmodel.fish`
}

func (p *completionCommand) Run(c *console) error {
	if len(p.Words) == 0 {
		script, err := completionScripts.ReadFile("completion/bmodel." + p.Shell)
		if err == nil {
			_, err = c.out.Write(script)
		}
		return err
	}
	parser, err := newParser(c, &globalFlags{}, commands())
	if err != nil {
		return err
	}
	last := len(p.Words) - 1
	words, withFiles := candidates(parser.Model, p.Words[:last], p.Words[last])
	if withFiles {
		fmt.Fprintln(c.out, ":files")
	}
	for _, word := range words {
		if strings.HasPrefix(word, p.Words[last]) {
			fmt.Fprintln(c.out, word)
		}
	}
	return nil
}

// candidates lists what can follow some words, and whether a file can too.
func candidates(app *kong.Application, before []string, unfinished string) (words []string, withFiles bool) {
	if len(before) == 0 || before[0] == "help" {
		return lists.Map(app.Children, func(command *kong.Node) string { return command.Name }), false
	}
	at := slices.IndexFunc(app.Children, func(n *kong.Node) bool { return n.Name == before[0] })
	if at < 0 {
		return nil, false
	}
	command := app.Children[at]
	// bash makes the = of --format=csv a word of its own.
	previous := before[len(before)-1]
	if previous == "=" {
		previous = before[len(before)-2]
	}
	for _, flag := range command.Flags {
		if previous == "--"+flag.Name && !flag.IsBool() {
			return choices(flag.Value), flag.Enum == ""
		}
		if !flag.Hidden {
			words = append(words, "--"+flag.Name)
		}
	}
	switch {
	case strings.HasPrefix(unfinished, "-"):
		return append(words, "--help"), false
	case len(command.Positional) == 0:
		return nil, false
	}
	switch first := command.Positional[0]; {
	case first.Enum != "":
		return choices(first), false
	case len(before) == 1 && (first.Name == "model" || command.Name == "new") || command.Name == "models":
		return shippedModels(), first.Name == "model"
	}
	return nil, true
}

func choices(value *kong.Value) []string {
	return slices.DeleteFunc(value.EnumSlice(), func(choice string) bool { return choice == "" })
}
