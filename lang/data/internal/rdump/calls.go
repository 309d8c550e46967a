package rdump

import (
	"math"
	"slices"
	"strconv"

	"github.com/bmodel/bmodel/internal/lists"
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

func (p *parser) call(name string, line int) *object {
	if name == "c" {
		return p.concatenate()
	}
	evaluate := functions[name]
	if evaluate == nil {
		panic(parsed.Errorf(line, "a data file cannot call %s(); run this file in R and save the values with dump()",
			name))
	}
	return evaluate(call{p, name, line, p.arguments(name == "structure")})
}

// functions lists what a data file may call, besides c().
var functions = map[string]func(call) *object{
	"list":       call.list,
	"data.frame": call.list,
	"structure":  call.structure,
	"matrix":     call.matrix,
	"array":      call.array,
	"cbind":      call.bind,
	"rbind":      call.bind,
	"diag":       call.diag,
	"t":          call.transpose,
	"rep":        call.rep,
	"seq":        call.seq,
	"factor":     call.factor,
	"as.factor":  call.factor,
	"numeric":    call.zeros,
	"double":     call.zeros,
	"integer":    call.zeros,
	"logical":    call.zeros,
	"character":  call.zeros,
	"length":     call.size,
	"nrow":       call.size,
	"ncol":       call.size,
	"as.integer": elementwise(math.Trunc),
	"as.numeric": elementwise(func(x float64) float64 { return x }),
	"as.double":  elementwise(func(x float64) float64 { return x }),
	"sqrt":       elementwise(math.Sqrt),
	"log":        elementwise(math.Log),
	"exp":        elementwise(math.Exp),
}

// match lines the arguments up with the parameters, by name and then by position.
// The first parameter is required; the others are nil when absent.
func (c call) match(parameters ...string) []*object {
	matched := make([]*object, len(parameters))
	for _, arg := range c.args {
		if arg.isList && arg.Name != "dimnames" {
			panic(c.errorf("cannot take a list here; save the result with dump()"))
		}
		if arg.Name == "" {
			continue
		}
		at := slices.Index(parameters, arg.Name)
		if at < 0 || matched[at] != nil {
			panic(c.errorf("cannot take the argument %s here; it takes %s, once each",
				parsed.Quote(arg.Name), parsed.QuoteAll(parameters)))
		}
		matched[at] = arg
	}
	for _, arg := range c.args {
		if arg.Name != "" {
			continue
		}
		free := slices.Index(matched, nil)
		if free < 0 {
			panic(c.errorf("has too many arguments; it takes %s", parsed.QuoteAll(parameters)))
		}
		matched[free] = arg
	}
	if matched[0] == nil {
		panic(c.errorf("needs the argument %q", parameters[0]))
	}
	return matched
}

// counts reads sizes or dimensions.
func (c call) counts(o *object) []int {
	counts := make([]int, len(o.Numbers))
	for i, x := range o.Numbers {
		if !(x >= 0 && x <= math.MaxInt32) || x != math.Trunc(x) {
			panic(c.errorf("needs whole numbers from 0 to %d as sizes, but has %v", math.MaxInt32, x))
		}
		counts[i] = int(x)
	}
	if len(counts) == 0 {
		panic(c.errorf("needs numbers as sizes"))
	}
	return counts
}

// single reads one size, or -1 from an absent argument.
func (c call) single(o *object) int {
	if o == nil {
		return -1
	}
	counts := c.counts(o)
	if len(counts) != 1 {
		panic(c.errorf("needs one number as a size, but has %d", len(counts)))
	}
	return counts[0]
}

func elementwise(f func(float64) float64) func(call) *object {
	return func(c call) *object {
		x := c.match("x")[0]
		if !x.isNumeric() || x.IsDate {
			panic(c.errorf("needs plain numbers here"))
		}
		c.reserve(float64(x.length()))
		out := numbers(lists.Map(x.Numbers, f)...)
		out.Lines = x.Lines
		if isConversion := c.name[:2] == "as"; !isConversion {
			out.Dims = x.Dims
		} else if x.Lines.RowMajor {
			out.Lines = parsed.Lines{}
		}
		return out
	}
}

func (c call) list() *object {
	out := &object{isList: true, isFrame: c.name == "data.frame", members: c.args}
	if !out.isFrame {
		return out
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
		column := c.recycle(m, []int{rows})
		column.Name, column.Line = m.Name, m.Line
		out.members[i] = column
	}
	return out
}

func (o *object) rows() int {
	if o.Dims != nil {
		return o.Dims[0]
	}
	return o.length()
}

func (c call) zeros() *object {
	if len(c.args) == 0 {
		return numbers([]float64{}...)
	}
	return c.recycle(numbers(0), []int{c.single(c.match("length")[0])})
}

func (c call) size() *object {
	switch x := c.match("x")[0]; {
	case c.name == "length":
		return numbers(float64(x.length()))
	case len(x.Dims) < 2:
		panic(c.errorf("needs a matrix"))
	case c.name == "nrow":
		return numbers(float64(x.Dims[0]))
	default:
		return numbers(float64(x.Dims[1]))
	}
}

func (c call) rep() *object {
	args := c.match("x", "times", "length.out", "each")
	x, length, each := args[0], c.single(args[2]), c.single(args[3])
	if each >= 0 {
		n := c.reserve(float64(x.length()) * float64(each))
		x = x.pick(n, func(i int) int { return i / each })
	}
	times := []int{1}
	if args[1] != nil {
		times = c.counts(args[1])
	}
	switch {
	case length >= 0 && x.length() > 0:
		return x.cycle(c.reserve(float64(length)))
	case len(times) == 1:
		return x.cycle(c.reserve(float64(x.length()) * float64(times[0])))
	case len(times) != x.length():
		panic(c.errorf("has %d values but %d numbers of times", x.length(), len(times)))
	}
	var from []int
	for i, n := range times {
		c.reserve(float64(n))
		from = append(from, slices.Repeat([]int{i}, n)...)
	}
	return x.pick(len(from), func(i int) int { return from[i] })
}

func (c call) seq() *object {
	args := c.match("from", "to", "by", "length.out")
	var given [4]float64
	for i, arg := range args {
		given[i] = math.NaN()
		if arg == nil {
			continue
		}
		if len(arg.Numbers) != 1 || math.IsNaN(arg.Numbers[0]) {
			panic(c.errorf("needs one number for each argument"))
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
	panic(c.errorf("needs a start and two of to, by and length.out that agree"))
}

func (c call) factor() *object {
	args := c.match("x", "levels", "labels")
	x := args[0]
	if x.Levels != nil && len(c.args) == 1 {
		return x
	}
	c.reserve(float64(x.length()))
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
			panic(c.errorf("has %d levels but %d labels", len(levels), len(out.Levels)))
		}
	}
	return out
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
