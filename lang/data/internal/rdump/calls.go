package rdump

import (
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// call is a function with its evaluated arguments.
type call struct {
	*parser
	name string
	line int
	args []*object
}

func (c call) errorf(format string, args ...any) error {
	return parsed.Errorf(c.line, c.name+"() "+format, args...)
}

func (p *parser) call(name string, line int) (*object, error) {
	if name == "c" {
		return p.concatenate()
	}
	evaluate := function(name)
	if evaluate == nil {
		return nil, parsed.Errorf(line, "a data file cannot call %s(); run this file in R and save the values with dump()", name)
	}
	args, err := p.arguments(name == "structure")
	if err != nil {
		return nil, err
	}
	return evaluate(call{p, name, line, args})
}

func function(name string) func(call) (*object, error) {
	switch name {
	case "list", "data.frame":
		return call.list
	case "structure":
		return call.structure
	case "matrix":
		return call.matrix
	case "array":
		return call.array
	case "cbind", "rbind":
		return call.bind
	case "diag":
		return call.diag
	case "t":
		return call.transpose
	case "rep":
		return call.rep
	case "seq":
		return call.seq
	case "factor", "as.factor":
		return call.factor
	case "numeric", "double", "integer", "logical", "character":
		return call.zeros
	case "length", "nrow", "ncol":
		return call.size
	case "as.integer":
		return elementwise(math.Trunc)
	case "as.numeric", "as.double":
		return elementwise(func(x float64) float64 { return x })
	case "sqrt":
		return elementwise(math.Sqrt)
	case "log":
		return elementwise(math.Log)
	case "exp":
		return elementwise(math.Exp)
	}
	return nil
}

// match lines the arguments up with the parameters, by name and then by position.
// The first parameter is required; the others are nil when absent.
func (c call) match(parameters ...string) ([]*object, error) {
	matched := make([]*object, len(parameters))
	for _, arg := range c.args {
		if arg.isList && arg.Name != "dimnames" {
			return nil, c.errorf("cannot take a list here; save the result with dump()")
		}
		if arg.Name == "" {
			continue
		}
		at := slices.Index(parameters, arg.Name)
		if at < 0 || matched[at] != nil {
			return nil, c.errorf("cannot take the argument %s here; it takes %s, once each", parsed.Quote(arg.Name), parsed.QuoteAll(parameters))
		}
		matched[at] = arg
	}
	for _, arg := range c.args {
		if arg.Name != "" {
			continue
		}
		free := slices.Index(matched, nil)
		if free < 0 {
			return nil, c.errorf("has too many arguments; it takes %s", parsed.QuoteAll(parameters))
		}
		matched[free] = arg
	}
	if matched[0] == nil {
		return nil, c.errorf("needs the argument %q", parameters[0])
	}
	return matched, nil
}

// counts reads sizes or dimensions.
func (c call) counts(o *object) ([]int, error) {
	counts := make([]int, len(o.Numbers))
	for i, x := range o.Numbers {
		if !(x >= 0 && x <= math.MaxInt32) || x != math.Trunc(x) {
			return nil, c.errorf("needs whole numbers from 0 to %d as sizes, but has %v", math.MaxInt32, x)
		}
		counts[i] = int(x)
	}
	if len(counts) == 0 {
		return nil, c.errorf("needs numbers as sizes")
	}
	return counts, nil
}

// singles reads one size from each object, and -1 from an absent one.
func (c call) singles(objects ...*object) ([]int, error) {
	out := make([]int, len(objects))
	for i, o := range objects {
		out[i] = -1
		if o == nil {
			continue
		}
		counts, err := c.counts(o)
		if err != nil {
			return nil, err
		}
		if len(counts) != 1 {
			return nil, c.errorf("needs one number as a size, but has %d", len(counts))
		}
		out[i] = counts[0]
	}
	return out, nil
}

func elementwise(f func(float64) float64) func(call) (*object, error) {
	return func(c call) (*object, error) {
		args, err := c.match("x")
		if err != nil {
			return nil, err
		}
		x := args[0]
		if !x.isNumeric() || x.IsDate {
			return nil, c.errorf("needs plain numbers here")
		}
		if _, err := c.reserve(float64(x.length())); err != nil {
			return nil, err
		}
		out := numbers(make([]float64, x.length())...)
		out.Lines = x.Lines
		if isConversion := c.name[:2] == "as"; !isConversion {
			out.Dims = x.Dims
		} else if x.Lines.RowMajor {
			out.Lines = parsed.Lines{}
		}
		for i, value := range x.Numbers {
			out.Numbers[i] = f(value)
		}
		return out, nil
	}
}

func (c call) list() (*object, error) {
	out := &object{isList: true, isFrame: c.name == "data.frame", members: c.args}
	if !out.isFrame {
		return out, nil
	}
	out.members = slices.DeleteFunc(out.members, func(m *object) bool {
		return m.Name == "stringsAsFactors" || m.Name == "check.names" || m.Name == "row.names"
	})
	rows := 0
	for _, m := range out.members {
		rows = max(rows, m.rows())
	}
	for i, m := range out.members {
		if m.rows() == rows {
			continue
		}
		column, err := c.recycle(m, []int{rows})
		if err != nil {
			return nil, err
		}
		column.Name, column.Line = m.Name, m.Line
		out.members[i] = column
	}
	return out, nil
}

func (o *object) rows() int {
	if o.Dims != nil {
		return o.Dims[0]
	}
	return o.length()
}

func (c call) zeros() (*object, error) {
	if len(c.args) == 0 {
		return numbers([]float64{}...), nil
	}
	args, err := c.match("length")
	if err != nil {
		return nil, err
	}
	n, err := c.singles(args[0])
	if err != nil {
		return nil, err
	}
	return c.recycle(numbers(0), n)
}

func (c call) size() (*object, error) {
	args, err := c.match("x")
	switch {
	case err != nil:
		return nil, err
	case c.name == "length":
		return numbers(float64(args[0].length())), nil
	case len(args[0].Dims) < 2:
		return nil, c.errorf("needs a matrix")
	case c.name == "nrow":
		return numbers(float64(args[0].Dims[0])), nil
	}
	return numbers(float64(args[0].Dims[1])), nil
}

func (c call) rep() (*object, error) {
	args, err := c.match("x", "times", "length.out", "each")
	if err != nil {
		return nil, err
	}
	sizes, err := c.singles(args[2], args[3])
	if err != nil {
		return nil, err
	}
	x, length, each := args[0], sizes[0], sizes[1]
	if each >= 0 {
		n, err := c.reserve(float64(x.length()) * float64(each))
		if err != nil {
			return nil, err
		}
		x = x.pick(n, func(i int) int { return i / each })
	}
	times := []int{1}
	if args[1] != nil {
		times, err = c.counts(args[1])
		if err != nil {
			return nil, err
		}
	}
	switch {
	case length >= 0 && x.length() > 0:
		if _, err := c.reserve(float64(length)); err != nil {
			return nil, err
		}
		return x.pick(length, func(i int) int { return i % x.length() }), nil
	case len(times) == 1:
		n, err := c.reserve(float64(x.length()) * float64(times[0]))
		return x.pick(n, func(i int) int { return i % x.length() }), err
	case len(times) != x.length():
		return nil, c.errorf("has %d values but %d numbers of times", x.length(), len(times))
	}
	var from []int
	for i, n := range times {
		if _, err := c.reserve(float64(n)); err != nil {
			return nil, err
		}
		from = append(from, slices.Repeat([]int{i}, n)...)
	}
	return x.pick(len(from), func(i int) int { return from[i] }), nil
}

func (c call) seq() (*object, error) {
	args, err := c.match("from", "to", "by", "length.out")
	if err != nil {
		return nil, err
	}
	var given [4]float64
	for i, arg := range args {
		given[i] = math.NaN()
		if arg == nil {
			continue
		}
		if len(arg.Numbers) != 1 || math.IsNaN(arg.Numbers[0]) {
			return nil, c.errorf("needs one number for each argument")
		}
		given[i] = arg.Numbers[0]
	}
	from, to, by, length := given[0], given[1], given[2], given[3]
	switch hasTo, hasBy, hasLength := args[1] != nil, args[2] != nil, args[3] != nil; {
	case hasTo && !hasLength && !hasBy:
		return c.steps(from, to, math.Copysign(1, to-from))
	case hasTo && !hasLength && (to-from)*by >= 0 && by != 0:
		return c.steps(from, to, by)
	case hasTo && hasLength && !hasBy && length > 1 && from != to:
		return c.steps(from, to, (to-from)/(math.Ceil(length)-1))
	case !hasTo && hasLength && hasBy && by != 0:
		return c.steps(from, from+by*(math.Ceil(length)-1), by)
	}
	return nil, c.errorf("needs a start and two of to, by and length.out that agree")
}

func (c call) factor() (*object, error) {
	args, err := c.match("x", "levels", "labels")
	if err != nil {
		return nil, err
	}
	x := args[0]
	if x.Levels != nil && len(c.args) == 1 {
		return x, nil
	}
	if _, err := c.reserve(float64(x.length())); err != nil {
		return nil, err
	}
	texts := cell.TextsOf(x.texts())
	levels := cell.Levels(texts)
	if x.Texts == nil && x.Levels == nil {
		levels = numbers(slices.Compact(slices.Sorted(slices.Values(x.Numbers)))...).texts()
	}
	if args[1] != nil {
		levels = args[1].texts()
	}
	levels = slices.DeleteFunc(slices.Clone(levels), func(level string) bool { return level == "NA" })
	out := numbers(cell.Codes(texts, levels)...)
	out.Levels, out.Lines = levels, x.Lines
	if args[2] != nil {
		out.Levels = args[2].texts()
		if len(out.Levels) != len(levels) {
			return nil, c.errorf("has %d levels but %d labels", len(levels), len(out.Levels))
		}
	}
	return out, nil
}

// texts gives the elements as R's as.character does.
func (o *object) texts() []string {
	if o.Texts != nil {
		return o.Texts
	}
	texts := make([]string, len(o.Numbers))
	for i, x := range o.Numbers {
		switch {
		case math.IsNaN(x):
			texts[i] = "NA"
		case o.Levels != nil:
			texts[i] = o.Levels[int(x)-1]
		default:
			texts[i] = strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return texts
}
