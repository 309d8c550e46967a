package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"bmodel": main}) }

// TestScripts runs each of testdata/script in a folder that starts with testdata/files and the project's own testdata.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			return errors.Join(os.CopyFS(env.WorkDir, os.DirFS("testdata/files")), os.CopyFS(env.WorkDir, os.DirFS("../../testdata")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "near": near, "resave": resave, "capture": capture, "engine": askEngine,
		},
	})
}

// exits STATUS ARGS... runs bmodel, and requires that exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if failure, ok := errors.AsType[*exec.ExitError](ts.Exec("bmodel", args[1:]...)); ok {
		status = failure.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d", status)
	}
}

// engine FILE sends the request in a file to a new engine, and prints its reply.
func askEngine(ts *testscript.TestScript, _ bool, args []string) {
	cmd := exec.Command("bmodel", "engine", "exchange")
	cmd.Dir = ts.MkAbs(".")
	requests, err := cmd.StdinPipe()
	ts.Check(cmp.Or(err, cmd.Start()))
	fmt.Fprintln(requests, ts.ReadFile(args[0]))
	for {
		if reply, err := os.ReadFile(ts.MkAbs("exchange/reply")); err == nil {
			fmt.Fprintf(ts.Stdout(), "%s", reply)
			break
		}
		time.Sleep(time.Millisecond)
	}
	ts.Check(cmp.Or(requests.Close(), cmd.Wait()))
}

// capture NAME PATTERN FILE sets a variable to what the pattern's group matches.
func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(ts.ReadFile(args[2]))
	if match == nil {
		ts.Fatalf("nothing matches %s", args[1])
	}
	ts.Setenv(args[0], match[1])
}

// near PATH WANT TOLERANCE checks a number, such as variables/0/mean, in the JSON that was last printed.
func near(ts *testscript.TestScript, _ bool, args []string) {
	value := json.RawMessage(ts.ReadFile("stdout"))
	for step := range strings.SplitSeq(args[0], "/") {
		var object map[string]json.RawMessage
		var array []json.RawMessage
		if index, err := strconv.Atoi(step); err == nil {
			ts.Check(json.Unmarshal(value, &array))
			value = array[index]
		} else {
			ts.Check(json.Unmarshal(value, &object))
			value = object[step]
		}
	}
	var numbers [3]float64
	for i, text := range []string{string(value), args[1], args[2]} {
		var err error
		numbers[i], err = strconv.ParseFloat(text, 64)
		ts.Check(err)
	}
	if !(math.Abs(numbers[0]-numbers[1]) <= numbers[2]) {
		ts.Fatalf("%s is %v", args[0], numbers[0])
	}
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	for _, offered := range commands() {
		examples := 0
		for line := range strings.Lines(offered.flags.(interface{ Help() string }).Help()) {
			line, _, _ = strings.Cut(line, " > ")
			if args, isExample := strings.CutPrefix(line, "  bmodel "); isExample {
				parser, err := newParser(&console{}, &globalFlags{}, commands())
				examples++
				if err == nil {
					_, err = parser.Parse(strings.Fields(args))
				}
				if err != nil {
					t.Errorf("%s: %v", line, err)
				}
			}
		}
		if examples == 0 {
			t.Errorf("%s has no example", offered.name)
		}
	}
}

func TestManualNamesEveryCommandAndFlag(t *testing.T) {
	manual, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	parser, err := newParser(&console{}, &globalFlags{}, commands())
	if err != nil {
		t.Fatal(err)
	}
	for _, node := range parser.Model.Children {
		wanted := []string{"bmodel " + node.Name}
		for _, flag := range node.Flags {
			if !flag.Hidden {
				wanted = append(wanted, "--"+flag.Name)
			}
		}
		for _, text := range wanted {
			if !node.Hidden && !strings.Contains(string(manual), text) {
				t.Errorf("docs/commands.md lacks %s, of %s", text, node.Name)
			}
		}
	}
}
