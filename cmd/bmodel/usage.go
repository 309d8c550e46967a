package main

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/bmodel/bmodel/internal/source/diag"
)

var wholeNumber = regexp.MustCompile(`^[-+]?[0-9][0-9_]*(\.[0-9]+)?([eE]\+?[0-9]{1,2})?$`)

// decodeWhole reads a whole number in decimal, so that a padded seed such as 010 is ten, and 1e4 as ten thousand.
func decodeWhole(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("number")
	if err != nil {
		return err
	}
	text := fmt.Sprint(token.Value)
	var number big.Rat
	if wholeNumber.MatchString(text) {
		number.SetString(strings.ReplaceAll(text, "_", ""))
	} else if _, ok := number.SetString(text); !ok || !strings.HasPrefix(text, "0x") {
		return fmt.Errorf("expected a whole number such as 10000, but got %q", text)
	}
	switch whole := number.Num(); {
	case number.IsInt() && target.CanUint() && whole.IsUint64():
		target.SetUint(whole.Uint64())
	case number.IsInt() && target.CanInt() && whole.IsInt64() && !target.OverflowInt(whole.Int64()):
		target.SetInt(whole.Int64())
	default:
		return fmt.Errorf("expected a whole number in range, but got %q", text)
	}
	return nil
}

// refuseEmpty stops a flag that was given nothing, as by an unset shell variable, from passing for one not given.
func refuseEmpty(invocation *kong.Context) error {
	for _, step := range invocation.Path {
		if step.Flag == nil {
			continue
		}
		value := step.Flag.Target
		isList := value.Kind() == reflect.Slice && step.Flag.Name == "by"
		if (value.Kind() == reflect.String && step.Flag.Enum == "" || isList) && value.Len() == 0 {
			return diag.Usagef("--%s is empty; give it a value, or leave it out", step.Flag.Name)
		}
	}
	return nil
}

// foreignFlags has our flags for those of JAGS, Stan and their R interfaces.
var foreignFlags = map[string]string{
	"iter": "--draws", "niter": "--draws", "iterations": "--draws", "sample": "--draws", "samples": "--draws", "numsamples": "--draws",
	"burnin": "--warmup", "nburnin": "--warmup", "burn": "--warmup", "adapt": "--warmup", "nadapt": "--warmup", "numwarmup": "--warmup",
	"nchains": "--chains", "nthin": "--thin", "cores": "--threads", "output": "--out", "init": "--inits",
}

var (
	unknownFlag        = regexp.MustCompile(`^unknown flag --([^\s,=]+)`)
	unexpectedArgument = regexp.MustCompile(`^unexpected argument ([^\s,]+)`)
)

func explainUsage(err error) error {
	command, hint := "bmodel", ""
	if parse, ok := errors.AsType[*kong.ParseError](err); ok && parse.Context != nil && parse.Context.Selected() != nil {
		command += " " + parse.Context.Selected().Name
		hint = usageHint(err.Error(), parse.Context.Selected())
	}
	return diag.UsageError{Err: diag.Errorf(diag.Pos{}, "%v", err).WithCure("%sSee `%s --help`.", hint, command)}
}

// usageHint guesses what a command line meant, among the flags that the command has.
func usageHint(message string, command *kong.Node) string {
	has := func(flag string) bool {
		return slices.ContainsFunc(command.Flags, func(f *kong.Flag) bool { return "--"+f.Name == flag })
	}
	if m := unknownFlag.FindStringSubmatch(message); m != nil {
		ours := foreignFlags[strings.NewReplacer(".", "", "-", "", "_", "").Replace(m[1])]
		switch {
		case has(ours):
			return "Here that is " + ours + ". "
		case has("--set") && !strings.Contains(message, "did you mean"):
			return fmt.Sprintf("A setting of the model is given as --set %s=VALUE. ", strings.ReplaceAll(m[1], "-", "_"))
		}
	}
	m := unexpectedArgument.FindStringSubmatch(message)
	switch {
	case m == nil || !has("--data"):
		return ""
	case strings.Contains(m[1], "="):
		return fmt.Sprintf("Each setting or column needs its flag, as in --set %s. ", m[1])
	}
	return fmt.Sprintf("A data file is given as --data %s. ", m[1])
}

var pairStart = regexp.MustCompile(`^\s*[A-Za-z][\w.]*\s*=`)

// splitPairs reads a=1,b=2 as two values of a flag. A comma within brackets or quotes separates nothing.
func splitPairs(values []string) (pairs []string) {
	for _, text := range values {
		start, depth, quoted := 0, 0, false
		for at, r := range text {
			switch {
			case r == '"':
				quoted = !quoted
			case r == '(':
				depth++
			case r == ')':
				depth--
			case r == ',' && depth == 0 && !quoted && pairStart.MatchString(text[at+1:]):
				pairs = append(pairs, text[start:at])
				start = at + 1
			}
		}
		pairs = append(pairs, text[start:])
	}
	return pairs
}
