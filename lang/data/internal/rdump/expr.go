package rdump

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// object is an R value. The zero object is NULL. Objects share their slices and never change them.
type object struct {
	parsed.Value
	members []*object // of a list; each has its Name
	isList  bool
	isFrame bool
	integer bool // written as only R writes integers: 2L or 2:3
}

func numbers(values ...float64) *object {
	return &object{Value: parsed.Value{Numbers: values}}
}

func (o *object) length() int { return len(o.Numbers) + len(o.Texts) + len(o.members) }

func (o *object) isNumeric() bool { return o.Texts == nil && !o.isList }

func (o *object) clone() *object {
	copied := *o
	return &copied
}

// reserve charges n values against the limit before they are allocated.
func (p *parser) reserve(n float64) int {
	if !(n >= 0) {
		panic(parsed.Errorf(p.last, "a length must be 0 or more, but this is %v", n))
	}
	p.generated += n
	if p.generated > parsed.MaxGenerated {
		panic(parsed.Errorf(p.last, "this would generate %.0f values, and the limit for a file is %d; "+
			"check the range or dimensions", n, parsed.MaxGenerated))
	}
	return int(n)
}

// expression evaluates with R's precedence: ^, sign, :, * and /, + and -.
func (p *parser) expression() *object {
	left := p.product()
	for {
		sign, ok := p.sign()
		if !ok {
			return left
		}
		left = p.combine(left, p.product(), func(a, b float64) float64 { return a + sign*b })
	}
}

func (p *parser) product() *object {
	left := p.sequence()
	for {
		switch {
		case p.take("*"):
			left = p.combine(left, p.sequence(), func(a, b float64) float64 { return a * b })
		case p.take("/"):
			left = p.combine(left, p.sequence(), func(a, b float64) float64 { return a / b })
		default:
			return left
		}
	}
}

func (p *parser) sequence() *object {
	from := p.signed()
	if !p.take(":") {
		return from
	}
	to := p.signed()
	if len(from.Numbers) != 1 || len(to.Numbers) != 1 {
		panic(parsed.Errorf(p.last, "each end of a range must be one number"))
	}
	return p.steps(from.Numbers[0], to.Numbers[0], math.Copysign(1, to.Numbers[0]-from.Numbers[0]))
}

func (p *parser) steps(from, to, by float64) *object {
	const fuzz = 1e-10 // R's allowance for rounding at the far end
	n := p.reserve(math.Floor((to-from)/by+fuzz) + 1)
	out := numbers(make([]float64, n)...)
	out.integer = true
	for i := range out.Numbers {
		out.Numbers[i] = from + float64(float64(i)*by)
	}
	return out
}

func (p *parser) signed() *object {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > parsed.MaxDepth {
		panic(parsed.Errorf(p.last, "brackets are nested more than %d deep", parsed.MaxDepth))
	}
	if sign, ok := p.sign(); ok {
		return p.combine(numbers(sign), p.signed(), func(a, b float64) float64 { return a * b })
	}
	base := p.primary()
	if !p.take("^") {
		return base
	}
	return p.combine(base, p.signed(), math.Pow)
}

// combine applies op to left and right, element by element.
func (p *parser) combine(left, right *object, op func(a, b float64) float64) *object {
	a, b := left.Numbers, right.Numbers
	if len(a) == 0 || len(b) == 0 || len(a) != len(b) && len(a) != 1 && len(b) != 1 {
		panic(parsed.Errorf(p.last, "arithmetic needs numbers of equal lengths, but has %d and %d", len(a), len(b)))
	}
	n := p.reserve(float64(max(len(a), len(b))))
	out := numbers(make([]float64, n)...)
	out.Dims = left.Dims
	if len(b) > len(a) || left.Dims == nil && len(b) == len(a) {
		out.Dims = right.Dims
	}
	for i := range out.Numbers {
		out.Numbers[i] = op(a[i%len(a)], b[i%len(b)])
	}
	return out
}

func (p *parser) primary() *object {
	if p.atNumber() {
		x, integer, err := p.number()
		if err != nil {
			panic(err)
		}
		out := numbers(x)
		out.integer = integer
		return out
	}
	if p.take("(") {
		inner := p.expression()
		if !p.take(")") {
			panic(p.expected(`")"`))
		}
		return inner
	}
	isName := p.at("`")
	name, isQuoted := p.quoted()
	if isQuoted && !isName {
		return &object{Value: parsed.Value{Texts: []string{name}}}
	}
	if !isQuoted {
		name = p.word()
	}
	if name == "" {
		panic(p.expected("a value"))
	}
	line := p.line
	if p.take("(") {
		return p.call(name, line)
	}
	return p.variable(name, line)
}

func (p *parser) variable(name string, line int) *object {
	if known, ok := p.variables[name]; ok {
		return known.clone()
	}
	switch name {
	case "NA", "NA_real_", "NA_integer_", "NA_character_", "NaN":
		return numbers(math.NaN())
	case "Inf":
		return numbers(math.Inf(1))
	case "TRUE", "T":
		return numbers(1)
	case "FALSE", "F":
		return numbers(0)
	case "pi":
		return numbers(math.Pi)
	case "NULL":
		return &object{}
	}
	panic(parsed.Errorf(line, "%s has no value in this file; write a number, NA for a missing value, or text in quotes",
		parsed.Quote(name)))
}

// eachArgument yields once for every argument, which the loop's body must read, up to the closing bracket.
func (p *parser) eachArgument(yield func() bool) {
	for !p.take(")") && yield() {
		if !p.take(",") && !p.at(")") {
			panic(p.expected(`"," or ")"`))
		}
	}
}

// arguments evaluates the arguments of a call.
// Attributes that mean nothing here, which may be pointers or code, are passed over.
func (p *parser) arguments(areAttributes bool) []*object {
	var args []*object
	for range p.eachArgument {
		p.skip()
		line := p.line
		name, _ := p.label("=")
		if areAttributes && name != "" && !isMeaningful(name) {
			p.skipArgument()
			continue
		}
		arg := p.expression()
		arg.Name, arg.Line = name, line
		args = append(args, arg)
	}
	return args
}

// concatenate reads the arguments of c(), which hold nearly all of a large file.
func (p *parser) concatenate() *object {
	out := &object{}
	for range p.eachArgument {
		p.skip()
		out.Lines.Add(out.length(), p.line)
		switch x, integer, ok := p.lonelyNumber(); {
		case ok && out.Texts == nil:
			out.Numbers, out.integer = append(out.Numbers, x), integer
		case ok:
			p.extend(out, numbers(x))
		default:
			p.label("=")
			start := p.scanner
			part := p.expression()
			refuseLostComma(start)
			p.extend(out, part)
		}
	}
	return out
}

// refuseLostComma stops c(1 -2), which R would read as one value.
func refuseLostComma(start scanner) {
	start.sign()
	if !start.atNumber() {
		return
	}
	_, _, _ = start.number() // it has been read once without error
	before := len(start.rest)
	start.skip()
	if len(start.rest) == before {
		return
	}
	if ahead := start; ahead.take("-") && ahead.rest != "" && (isDigit(ahead.rest[0]) || ahead.rest[0] == '.') {
		panic(start.expected(`"," before the negative number`))
	}
}

// lonelyNumber takes an argument that is just a signed number, without allocating.
func (p *parser) lonelyNumber() (x float64, integer, ok bool) {
	ahead := p.scanner
	sign, _ := ahead.sign()
	if !ahead.atNumber() {
		return 0, false, false
	}
	x, integer, err := ahead.number()
	if err != nil || !ahead.at(",") && !ahead.at(")") {
		return 0, false, false
	}
	p.scanner = ahead
	return sign * x, integer, true
}

// extend appends part to out, which the caller owns. As in R, numbers among text become text.
func (p *parser) extend(out, part *object) {
	if part.isList || part.Levels != nil || part.IsDate {
		panic(parsed.Errorf(p.last, "only plain numbers and text can be joined here; write the result with dump()"))
	}
	p.reserve(float64(max(part.length()-1, 0)))
	if out.Texts == nil && part.Texts == nil {
		out.Numbers = append(out.Numbers, part.Numbers...)
	} else {
		out.Texts, out.Numbers = append(out.texts(), part.texts()...), nil
	}
}

// pick returns n elements, the i-th being o's element from(i).
func (o *object) pick(n int, from func(i int) int) *object {
	out := &object{Value: parsed.Value{Levels: o.Levels, IsDate: o.IsDate}}
	if o.Texts != nil {
		out.Texts = gather(o.Texts, n, from)
	} else {
		out.Numbers = gather(o.Numbers, n, from)
	}
	return out
}

// cycle repeats the elements of o until there are n.
func (o *object) cycle(n int) *object { return o.pick(n, func(i int) int { return i % o.length() }) }

func gather[T any](values []T, n int, from func(i int) int) []T {
	out := make([]T, n)
	for i := range out {
		out[i] = values[from(i)]
	}
	return out
}

// fromRows rearranges elements that were listed with the last index running fastest.
func (o *object) fromRows(dims []int) *object {
	out := o.pick(o.length(), func(i int) int { return parsed.RowMajorIndex(i, dims) })
	out.Dims, out.Lines = slices.Clone(dims), o.Lines
	out.Lines.RowMajor = true
	return out
}
