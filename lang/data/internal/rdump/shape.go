package rdump

import (
	"math"
	"slices"
	"time"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

func cells(dims []int) float64 {
	n := 1.0
	for _, d := range dims {
		n *= float64(d)
	}
	return n
}

// structure attaches attributes. Those that do not change the meaning of the values are ignored.
func (c call) structure() *object {
	attribute := func(names ...string) *object {
		if at := slices.IndexFunc(c.args, func(o *object) bool { return slices.Contains(names, o.Name) }); at >= 0 {
			return c.args[at]
		}
		return nil
	}
	content := attribute(".Data", "")
	if content == nil {
		panic(c.errorf("has no values; write structure(.Data = c(...), .Dim = c(...))"))
	}
	for _, arg := range c.args {
		if arg != content && (arg.Name == "" || arg.Name != "dim" && arg.Name != ".Dim" && isLikeDim(arg.Name)) {
			panic(c.errorf("takes the values, then named attributes; write the dimensions as .Dim = c(...)"))
		}
	}
	var class []string
	if o := attribute("class"); o != nil {
		class = o.Texts
	}
	if content.isList {
		return c.nameMembers(content, attribute("names", ".Names"), slices.Contains(class, "data.frame"))
	}
	out := content.clone()
	if dim := attribute("dim", ".Dim"); dim != nil {
		out = c.shape(content, dim)
	}
	if place := attribute("bmodel.place"); place != nil && len(place.Texts) == 1 {
		out.Place = place.Texts[0]
	}
	out.labelColumns(attribute("dimnames", ".Dimnames"))
	if levels := attribute("levels", ".Label"); levels != nil {
		out.Levels = levels.texts()
		for _, code := range out.Numbers {
			if !math.IsNaN(code) && (code < 1 || code > float64(len(out.Levels)) || code != math.Trunc(code)) {
				panic(c.errorf("gives a factor %d levels, but the code %v", len(out.Levels), code))
			}
		}
	}
	switch {
	case slices.Contains(class, "integer64"):
		panic(c.errorf("holds 64-bit integers; convert them in R with as.numeric()"))
	case slices.Contains(class, "Date"):
		return c.toYears(out, 24*60*60)
	case slices.Contains(class, "POSIXct"):
		return c.toYears(out, 1)
	}
	return out
}

func isMeaningful(attribute string) bool {
	return isLikeDim(attribute) ||
		slices.Contains([]string{".Data", "class", "names", ".Names", "dim", ".Dim", "dimnames", ".Dimnames", "levels", ".Label", "bmodel.place"}, attribute)
}

func isLikeDim(name string) bool {
	return slices.Contains([]string{".dim", ".DIM", "Dim", "DIM", ".Dims", "dims"}, name)
}

// shape applies a dim attribute. BUGS and R spell it alike but fill the array in opposite orders.
func (c call) shape(content, dim *object) *object {
	dims := c.counts(dim)
	if len(dims) > parsed.MaxDepth || cells(dims) != float64(content.length()) {
		panic(c.errorf("has %s, but the dimensions %v need %.0f; pad with NA, or correct the dimensions",
			diag.Count(content.length(), "value"), dims[:min(len(dims), parsed.MaxDepth)], cells(dims)))
	}
	orderMatters := float64(slices.Max(dims)) < cells(dims)
	spelledAsBUGS := content.Name == ".Data"
	byRow := false
	switch {
	case dim.Name != ".Dim" || !orderMatters:
	case c.inBareList && spelledAsBUGS:
		byRow = true
	case c.inBareList && dim.integer:
		c.remarks.Note("line %d: the array is written as R's dput() writes it, so it is filled column by column", c.line)
	case c.inBareList:
		byRow = true
		c.remarks.Warn("line %d: the array is filled row by row, as in BUGS; write .Data = before the values to confirm that, or dim = for R's order", c.line)
	case c.inNamedList && spelledAsBUGS:
		c.remarks.Warn("line %d: the array is filled column by column, as R would; if the list was copied from BUGS, which fills by row, delete the name and arrow before list(", c.line)
	}
	if byRow {
		c.reserve(cells(dims))
		return content.fromRows(dims)
	}
	out := content.clone()
	out.reshape(dims)
	return out
}

func (o *object) reshape(dims []int) {
	o.Dims, o.ColumnLabels = dims, nil
	if o.Lines.RowMajor {
		o.Lines = parsed.Lines{}
	}
}

func (o *object) labelColumns(dimnames *object) {
	if dimnames != nil && len(o.Dims) == 2 && len(dimnames.members) == 2 && len(dimnames.members[1].Texts) == o.Dims[1] {
		o.ColumnLabels = dimnames.members[1].Texts
	}
}

func (c call) nameMembers(list, names *object, isFrame bool) *object {
	out := list.clone()
	out.isFrame = out.isFrame || isFrame
	if names == nil {
		return out
	}
	if len(names.Texts) != len(list.members) {
		panic(c.errorf("has %d names for %d members", len(names.Texts), len(list.members)))
	}
	out.members = make([]*object, len(list.members))
	for i, m := range list.members {
		out.members[i] = m.clone()
		out.members[i].Name = names.Texts[i]
	}
	return out
}

// toYears converts times since 1970, counted in units of so many seconds.
func (c call) toYears(o *object, seconds float64) *object {
	c.reserve(float64(o.length()))
	o.Numbers, o.IsDate, o.Levels = slices.Clone(o.Numbers), true, nil
	for i, x := range o.Numbers {
		if !math.IsNaN(x) && !math.IsInf(x, 0) {
			o.Numbers[i] = cell.DecimalYear(time.Unix(int64(x*seconds), 0).UTC())
		}
	}
	return o
}

// recycle repeats x to fill dims. R also allows a ragged fit, which is nearly always a mistake.
func (c call) recycle(x *object, dims []int) *object {
	n := c.reserve(cells(dims))
	if x.isList || len(dims) > parsed.MaxDepth || n != x.length() && (x.length() == 0 || n%x.length() != 0 || n == 0 && x.length() > 1) {
		panic(c.errorf("cannot fill %d cells evenly with %s", n, diag.Count(x.length(), "value")))
	}
	out := x.cycle(n)
	if n == x.length() {
		out.Lines = x.Lines
	}
	out.reshape(dims)
	return out
}

func (c call) matrix() *object {
	if !slices.ContainsFunc(c.args, func(o *object) bool { return o.Name == "" || o.Name == "data" }) {
		c.args = append(c.args, numbers(math.NaN()))
	}
	args := c.match("data", "nrow", "ncol", "byrow", "dimnames")
	rows, columns, byRow := c.single(args[1]), c.single(args[2]), c.single(args[3]) > 0
	enough := func(other int) int { return (args[0].length() + max(other, 1) - 1) / max(other, 1) }
	if rows < 0 {
		rows = enough(columns)
	}
	if columns < 0 {
		columns = enough(rows)
	}
	out := c.recycle(args[0], []int{rows, columns})
	if byRow {
		out = out.fromRows(out.Dims)
	}
	out.labelColumns(args[4])
	return out
}

func (c call) array() *object {
	args := c.match("data", "dim", "dimnames")
	dims := []int{args[0].length()}
	if args[1] != nil {
		dims = c.counts(args[1])
	}
	out := c.recycle(args[0], dims)
	out.labelColumns(args[2])
	return out
}

func (c call) diag() *object {
	args := c.match("x", "nrow")
	x, size := args[0], args[1]
	switch {
	case !x.isNumeric() || len(x.Dims) > 1:
		panic(c.errorf("needs a size or a vector here"))
	case size == nil && x.length() == 1:
		x, size = numbers(1), x
	case size == nil:
		size = numbers(float64(x.length()))
	}
	n := c.single(size)
	out := c.recycle(numbers(0), []int{n, n})
	for i, value := range c.recycle(x, []int{n}).Numbers {
		out.Numbers[i*n+i] = value
	}
	return out
}

func (c call) transpose() *object { return c.transposed(c.match("x")[0]) }

func (c call) transposed(x *object) *object {
	dims := []int{1, x.length()}
	if len(x.Dims) > 2 {
		panic(c.errorf("needs vectors or matrices"))
	} else if len(x.Dims) == 2 {
		dims = []int{x.Dims[1], x.Dims[0]}
	}
	return c.recycle(x, dims).fromRows(dims)
}

// bind is cbind, and rbind by way of transposes.
func (c call) bind() *object {
	parts := slices.Clone(c.args)
	rows, columns := 0, 0
	for i, part := range parts {
		if c.name == "rbind" && len(part.Dims) > 1 {
			parts[i] = c.transposed(part)
		}
		rows = max(rows, parts[i].rows())
	}
	out := &object{}
	for _, part := range parts {
		width := 1
		if len(part.Dims) == 2 {
			width = part.Dims[1]
		}
		if len(part.Dims) > 2 || part.rows() != rows && (part.length() != 1 || len(part.Dims) == 2) {
			panic(c.errorf("needs vectors or matrices of one length, but has %d and %d", part.rows(), rows))
		}
		c.extend(out, c.recycle(part, []int{rows, width}))
		columns += width
	}
	out.Dims = []int{rows, columns}
	if c.name == "rbind" {
		return c.transposed(out)
	}
	return out
}
