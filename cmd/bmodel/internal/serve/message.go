package serve

import (
	"bufio"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
)

// A line is a key and its fields.
type line []string

// A request is a line that names the operation, and the lines of its arguments.
type request []line

var (
	escaper   = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)
	unescaper = strings.NewReplacer(`\\`, `\`, `\t`, "\t", `\n`, "\n", `\r`, "\r")
)

// readRequest reads up to an empty line.
func readRequest(from *bufio.Reader) (r request, err error) {
	for {
		text, err := from.ReadString('\n')
		if err != nil {
			return nil, err
		}
		text = strings.TrimRight(text, "\r\n")
		if text == "" && r != nil {
			return r, nil
		}
		if text == "" {
			continue
		}
		r = append(r, lists.Map(strings.Split(text, "\t"), unescaper.Replace))
	}
}

func (r request) operation() string { return r[0][0] }

// all returns the fields of each line with this key.
func (r request) all(key string) (lines []line) {
	for _, l := range r[1:] {
		if l[0] == key {
			lines = append(lines, l[1:])
		}
	}
	return lines
}

func (r request) has(key string) bool { return len(r.all(key)) > 0 }

// texts returns the first field of each line with this key.
func (r request) texts(key string) line {
	return lists.Map(r.all(key), func(l line) string { return l.field(0) })
}

// text returns the first of texts, or "".
func (r request) text(key string) string { return r.texts(key).field(0) }

func (r request) count(key string, least int) (int, error) {
	return parseCount(key, r.text(key), least)
}

func (l line) field(k int) string {
	if k < len(l) {
		return l[k]
	}
	return ""
}

func parseCount(name, text string, least int) (int, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || int(n) < least {
		return 0, fmt.Errorf("%s must be a whole number from %d to %d, not %q", name, least, math.MaxInt32, text)
	}
	return int(n), nil
}

// A reply is lines of text, and numbers that go end to end in a file of their own.
type reply struct {
	text    strings.Builder
	numbers numberFile
}

func (r *reply) add(key string, fields ...string) {
	r.text.WriteString(key)
	for _, field := range fields {
		r.text.WriteString("\t" + escaper.Replace(field))
	}
	r.text.WriteByte('\n')
}

func (r *reply) addNumbers(values []float64) { r.numbers.fill(r.numbers.reserve(len(values)), values) }

// tell adds messages under their severities.
func (r *reply) tell(list ...*diag.Diagnostic) {
	for _, d := range list {
		r.add(d.Severity.String(), d.Render(""))
	}
}

func joined(numbers []int) string { return strings.Join(lists.Map(numbers, strconv.Itoa), ",") }
