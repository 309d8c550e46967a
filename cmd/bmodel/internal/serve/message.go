package serve

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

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
		fields := strings.Split(text, "\t")
		for k, field := range fields {
			fields[k] = unescaper.Replace(field)
		}
		r = append(r, fields)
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

// text returns the first field with this key, or "".
func (r request) text(key string) string {
	if lines := r.all(key); len(lines) > 0 {
		return lines[0].field(0)
	}
	return ""
}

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

// A reply is lines of text, and blocks of numbers that go end to end in a file of their own.
type reply struct {
	text   strings.Builder
	blocks [][]float64
}

func (r *reply) add(key string, fields ...string) {
	r.text.WriteString(key)
	for _, field := range fields {
		r.text.WriteString("\t" + escaper.Replace(field))
	}
	r.text.WriteByte('\n')
}

func (r *reply) addNumbers(values []float64) { r.blocks = append(r.blocks, values) }

// tell adds messages under their severities, with which their own texts would also begin.
func (r *reply) tell(list ...*diag.Diagnostic) {
	for _, d := range list {
		severity := d.Severity.String()
		r.add(severity, strings.Replace(d.Error(), severity+": ", "", 1))
	}
}

func joined(numbers []int) string {
	parts := make([]string, len(numbers))
	for k, n := range numbers {
		parts[k] = strconv.Itoa(n)
	}
	return strings.Join(parts, ",")
}

// missingBits is the NaN that R reads as NA.
const missingBits = 0x7FF80000000007A2

func writeNumbers(path string, blocks [][]float64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	out := bufio.NewWriterSize(file, 1<<16)
	for _, block := range blocks {
		for len(block) > 0 {
			part := block[:min(len(block), 1<<10)]
			block = block[len(part):]
			bytes := out.AvailableBuffer()
			for _, x := range part {
				bits := math.Float64bits(x)
				if math.IsNaN(x) {
					bits = missingBits
				}
				bytes = binary.LittleEndian.AppendUint64(bytes, bits)
			}
			if _, err := out.Write(bytes); err != nil {
				return err
			}
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return file.Close()
}

// takeNumbers removes count numbers from the front of bytes.
func takeNumbers(bytes *[]byte, count int) ([]float64, error) {
	if count > len(*bytes)/8 {
		return nil, io.ErrUnexpectedEOF
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64((*bytes)[8*i:]))
		if math.IsNaN(values[i]) {
			values[i] = math.NaN() // the graph gives meanings to other NaNs
		}
	}
	*bytes = (*bytes)[8*count:]
	return values, nil
}
