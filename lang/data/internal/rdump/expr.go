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
func (p *parser) reserve(n float64) (int, error) {
	if !(n >= 0) {
		return 0, parsed.Errorf(p.last, "a length must be 0 or more, but this is %v", n)
	}
	p.generated += n
	if p.generated > parsed.MaxGenerated {
		return 0, parsed.Errorf(p.last, "this would generate %.0f values, and the limit for a file is %d; check the range or dimensions", n, parsed.MaxGenerated)
	}
	return int(n), nil
}

// expression evaluates with R's precedence: ^, sign, :, * and /, + and -.
func (p *parser) expression() (*object, error) {
	left, err := p.product()
	for err == nil {
		sign, ok := p.sign()
		if !ok {
			break
		}
		left, err = p.combine(left, p.product, func(a, b float64) float64 { return a + sign*b })
	}
	return left, err
}

func (p *parser) product() (*object, error) {
	left, err := p.sequence()
	for err == nil {
		switch {
		case p.take("*"):
			left, err = p.combine(left, p.sequence, func(a, b float64) float64 { return a * b })
		case p.take("/"):
			left, err = p.combine(left, p.sequence, func(a, b float64) float64 { return a / b })
		default:
			return left, nil
		}
	}
	return nil, err
}

func (p *parser) sequence() (*object, error) {
	from, err := p.signed()
	if err != nil || !p.take(":") {
		return from, err
	}
	to, err := p.signed()
	if err != nil {
		return nil, err
	}
	if len(from.Numbers) != 1 || len(to.Numbers) != 1 {
		return nil, parsed.Errorf(p.last, "each end of a range must be one number")
	}
	return p.steps(from.Numbers[0], to.Numbers[0], math.Copysign(1, to.Numbers[0]-from.Numbers[0]))
}

func (p *parser) steps(from, to, by float64) (*object, error) {
	const fuzz = 1e-10 // R's allowance for rounding at the far end
	n, err := p.reserve(math.Floor((to-from)/by+fuzz) + 1)
	if err != nil {
		return nil, err
	}
	out := numbers(make([]float64, n)...)
	out.integer = true
	for i := range out.Numbers {
		out.Numbers[i] = from + float64(float64(i)*by)
	}
	return out, nil
}

func (p *parser) signed() (*object, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > parsed.MaxDepth {
		return nil, parsed.Errorf(p.last, "brackets are nested more than %d deep", parsed.MaxDepth)
	}
	if sign, ok := p.sign(); ok {
		return p.combine(numbers(sign), p.signed, func(a, b float64) float64 { return a * b })
	}
	base, err := p.primary()
	if err != nil || !p.take("^") {
		return base, err
	}
	return p.combine(base, p.signed, math.Pow)
}

// combine applies op to left and the next operand, element by element.
func (p *parser) combine(left *object, operand func() (*object, error), op func(a, b float64) float64) (*object, error) {
	right, err := operand()
	if err != nil {
		return nil, err
	}
	a, b := left.Numbers, right.Numbers
	if len(a) == 0 || len(b) == 0 || len(a) != len(b) && len(a) != 1 && len(b) != 1 {
		return nil, parsed.Errorf(p.last, "arithmetic needs numbers of equal lengths, but has %d and %d", len(a), len(b))
	}
	n, err := p.reserve(float64(max(len(a), len(b))))
	if err != nil {
		return nil, err
	}
	out := numbers(make([]float64, n)...)
	out.Dims = left.Dims
	if len(b) > len(a) || left.Dims == nil && len(b) == len(a) {
		out.Dims = right.Dims
	}
	for i := range out.Numbers {
		out.Numbers[i] = op(a[i%len(a)], b[i%len(b)])
	}
	return out, nil
}

func (p *parser) primary() (*object, error) {
	if p.atNumber() {
		x, integer, err := p.number()
		out := numbers(x)
		out.integer = integer
		return out, err
	}
	if p.take("(") {
		inner, err := p.expression()
		if err == nil && !p.take(")") {
			err = p.expected(`")"`)
		}
		return inner, err
	}
	isName := p.at("`")
	name, isQuoted := p.quoted()
	if isQuoted && !isName {
		return &object{Value: parsed.Value{Texts: []string{name}}}, nil
	}
	if !isQuoted {
		name = p.word()
	}
	if name == "" {
		return nil, p.expected("a value")
	}
	line := p.line
	if p.take("(") {
		return p.call(name, line)
	}
	return p.variable(name, line)
}

func (p *parser) variable(name string, line int) (*object, error) {
	if known, ok := p.variables[name]; ok {
		return known.clone(), nil
	}
	switch name {
	case "NA", "NA_real_", "NA_integer_", "NA_character_", "NaN":
		return numbers(math.NaN()), nil
	case "Inf":
		return numbers(math.Inf(1)), nil
	case "TRUE", "T":
		return numbers(1), nil
	case "FALSE", "F":
		return numbers(0), nil
	case "pi":
		return numbers(math.Pi), nil
	case "NULL":
		return &object{}, nil
	}
	return nil, parsed.Errorf(line, "%s has no value in this file; write a number, NA for a missing value, or text in quotes", parsed.Quote(name))
}

// each calls read for every argument, up to the closing bracket.
func (p *parser) each(read func() error) error {
	for !p.take(")") {
		if err := read(); err != nil {
			return err
		}
		if !p.take(",") && !p.at(")") {
			return p.expected(`"," or ")"`)
		}
	}
	return nil
}

// arguments evaluates those of a call. Attributes that mean nothing here, which may be pointers or code, are passed over.
func (p *parser) arguments(areAttributes bool) ([]*object, error) {
	var args []*object
	err := p.each(func() error {
		p.skip()
		line := p.line
		name, _ := p.label("=")
		if areAttributes && name != "" && !isMeaningful(name) {
			p.skipArgument()
			return nil
		}
		arg, err := p.expression()
		if err == nil {
			arg.Name, arg.Line = name, line
			args = append(args, arg)
		}
		return err
	})
	return args, err
}

// concatenate reads the arguments of c(), which hold nearly all of a large file.
func (p *parser) concatenate() (*object, error) {
	out := &object{}
	err := p.each(func() error {
		p.skip()
		out.Lines.Add(out.length(), p.line)
		if x, integer, ok := p.lonelyNumber(); ok && out.Texts == nil {
			out.Numbers, out.integer = append(out.Numbers, x), integer
			return nil
		} else if ok {
			return p.extend(out, numbers(x))
		}
		p.label("=")
		start := p.scanner
		part, err := p.expression()
		if err != nil {
			return err
		}
		if err := p.refuseLostComma(start); err != nil {
			return err
		}
		return p.extend(out, part)
	})
	return out, err
}

// refuseLostComma stops c(1 -2), which R would read as one value.
func (p *parser) refuseLostComma(start scanner) error {
	start.sign()
	if !start.atNumber() {
		return nil
	}
	if _, _, err := start.number(); err != nil {
		return err
	}
	before := len(start.rest)
	start.skip()
	if len(start.rest) == before {
		return nil
	}
	if ahead := start; ahead.take("-") && ahead.rest != "" && (isDigit(ahead.rest[0]) || ahead.rest[0] == '.') {
		return start.expected(`"," before the negative number`)
	}
	return nil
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
func (p *parser) extend(out, part *object) error {
	if part.isList || part.Levels != nil || part.IsDate {
		return parsed.Errorf(p.last, "only plain numbers and text can be joined here; write the result with dump()")
	}
	if _, err := p.reserve(float64(max(part.length()-1, 0))); err != nil {
		return err
	}
	if out.Texts == nil && part.Texts == nil {
		out.Numbers = append(out.Numbers, part.Numbers...)
		return nil
	}
	out.Texts, out.Numbers = append(out.texts(), part.texts()...), nil
	return nil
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
