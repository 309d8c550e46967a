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
func (c call) structure() (*object, error) {
	attribute := func(names ...string) *object {
		if at := slices.IndexFunc(c.args, func(o *object) bool { return slices.Contains(names, o.Name) }); at >= 0 {
			return c.args[at]
		}
		return nil
	}
	content := attribute(".Data", "")
	if content == nil {
		return nil, c.errorf("has no values; write structure(.Data = c(...), .Dim = c(...))")
	}
	for _, arg := range c.args {
		if arg != content && (arg.Name == "" || arg.Name != "dim" && arg.Name != ".Dim" && isLikeDim(arg.Name)) {
			return nil, c.errorf("takes the values, then named attributes; write the dimensions as .Dim = c(...)")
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
	var err error
	if dim := attribute("dim", ".Dim"); dim != nil {
		out, err = c.shape(content, dim)
		if err != nil {
			return nil, err
		}
	}
	if place := attribute("bmodel.place"); place != nil && len(place.Texts) == 1 {
		out.Place = place.Texts[0]
	}
	out.labelColumns(attribute("dimnames", ".Dimnames"))
	if levels := attribute("levels", ".Label"); levels != nil {
		out.Levels = levels.texts()
		for _, code := range out.Numbers {
			if !math.IsNaN(code) && (code < 1 || code > float64(len(out.Levels)) || code != math.Trunc(code)) {
				return nil, c.errorf("gives a factor %d levels, but the code %v", len(out.Levels), code)
			}
		}
	}
	switch {
	case slices.Contains(class, "integer64"):
		return nil, c.errorf("holds 64-bit integers; convert them in R with as.numeric()")
	case slices.Contains(class, "Date"):
		return c.toYears(out, 24*60*60)
	case slices.Contains(class, "POSIXct"):
		return c.toYears(out, 1)
	}
	return out, nil
}

func isMeaningful(attribute string) bool {
	return isLikeDim(attribute) ||
		slices.Contains([]string{".Data", "class", "names", ".Names", "dim", ".Dim", "dimnames", ".Dimnames", "levels", ".Label", "bmodel.place"}, attribute)
}

func isLikeDim(name string) bool {
	return slices.Contains([]string{".dim", ".DIM", "Dim", "DIM", ".Dims", "dims"}, name)
}

// shape applies a dim attribute. BUGS and R spell it alike but fill the array in opposite orders.
func (c call) shape(content, dim *object) (*object, error) {
	dims, err := c.counts(dim)
	if err != nil {
		return nil, err
	}
	if len(dims) > parsed.MaxDepth || cells(dims) != float64(content.length()) {
		return nil, c.errorf("has %s, but the dimensions %v need %.0f; pad with NA, or correct the dimensions",
			diag.Count(content.length(), "value"), dims[:min(len(dims), parsed.MaxDepth)], cells(dims))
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
		if _, err := c.reserve(cells(dims)); err != nil {
			return nil, err
		}
		return content.fromRows(dims), nil
	}
	out := content.clone()
	out.reshape(dims)
	return out, nil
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

func (c call) nameMembers(list, names *object, isFrame bool) (*object, error) {
	out := list.clone()
	out.isFrame = out.isFrame || isFrame
	if names == nil {
		return out, nil
	}
	if len(names.Texts) != len(list.members) {
		return nil, c.errorf("has %d names for %d members", len(names.Texts), len(list.members))
	}
	out.members = make([]*object, len(list.members))
	for i, m := range list.members {
		out.members[i] = m.clone()
		out.members[i].Name = names.Texts[i]
	}
	return out, nil
}

// toYears converts times since 1970, counted in units of so many seconds.
func (c call) toYears(o *object, seconds float64) (*object, error) {
	if _, err := c.reserve(float64(o.length())); err != nil {
		return nil, err
	}
	o.Numbers, o.IsDate, o.Levels = slices.Clone(o.Numbers), true, nil
	for i, x := range o.Numbers {
		if !math.IsNaN(x) && !math.IsInf(x, 0) {
			o.Numbers[i] = cell.DecimalYear(time.Unix(int64(x*seconds), 0).UTC())
		}
	}
	return o, nil
}

// recycle repeats x to fill dims. R also allows a ragged fit, which is nearly always a mistake.
func (c call) recycle(x *object, dims []int) (*object, error) {
	n, err := c.reserve(cells(dims))
	if err != nil {
		return nil, err
	}
	if x.isList || len(dims) > parsed.MaxDepth || n != x.length() && (x.length() == 0 || n%x.length() != 0 || n == 0 && x.length() > 1) {
		return nil, c.errorf("cannot fill %d cells evenly with %s", n, diag.Count(x.length(), "value"))
	}
	out := x.pick(n, func(i int) int { return i % x.length() })
	if n == x.length() {
		out.Lines = x.Lines
	}
	out.reshape(dims)
	return out, nil
}

func (c call) matrix() (*object, error) {
	if !slices.ContainsFunc(c.args, func(o *object) bool { return o.Name == "" || o.Name == "data" }) {
		c.args = append(c.args, numbers(math.NaN()))
	}
	args, err := c.match("data", "nrow", "ncol", "byrow", "dimnames")
	if err != nil {
		return nil, err
	}
	sizes, err := c.singles(args[1:4]...)
	if err != nil {
		return nil, err
	}
	rows, columns, byRow := sizes[0], sizes[1], sizes[2] > 0
	enough := func(other int) int { return (args[0].length() + max(other, 1) - 1) / max(other, 1) }
	if rows < 0 {
		rows = enough(columns)
	}
	if columns < 0 {
		columns = enough(rows)
	}
	out, err := c.recycle(args[0], []int{rows, columns})
	if err != nil {
		return nil, err
	}
	if byRow {
		out = out.fromRows(out.Dims)
	}
	out.labelColumns(args[4])
	return out, nil
}

func (c call) array() (*object, error) {
	args, err := c.match("data", "dim", "dimnames")
	if err != nil {
		return nil, err
	}
	dims := []int{args[0].length()}
	if args[1] != nil {
		dims, err = c.counts(args[1])
		if err != nil {
			return nil, err
		}
	}
	out, err := c.recycle(args[0], dims)
	if err == nil {
		out.labelColumns(args[2])
	}
	return out, err
}

func (c call) diag() (*object, error) {
	args, err := c.match("x", "nrow")
	if err != nil {
		return nil, err
	}
	x, size := args[0], args[1]
	switch {
	case !x.isNumeric() || len(x.Dims) > 1:
		return nil, c.errorf("needs a size or a vector here")
	case size == nil && x.length() == 1:
		x, size = numbers(1), x
	case size == nil:
		size = numbers(float64(x.length()))
	}
	n, err := c.singles(size)
	if err != nil {
		return nil, err
	}
	out, err := c.recycle(numbers(0), []int{n[0], n[0]})
	if err != nil {
		return nil, err
	}
	x, err = c.recycle(x, n)
	if err != nil {
		return nil, err
	}
	for i, value := range x.Numbers {
		out.Numbers[i*n[0]+i] = value
	}
	return out, nil
}

func (c call) transpose() (*object, error) {
	args, err := c.match("x")
	if err != nil {
		return nil, err
	}
	return c.transposed(args[0])
}

func (c call) transposed(x *object) (*object, error) {
	dims := []int{1, x.length()}
	if len(x.Dims) > 2 {
		return nil, c.errorf("needs vectors or matrices")
	} else if len(x.Dims) == 2 {
		dims = []int{x.Dims[1], x.Dims[0]}
	}
	out, err := c.recycle(x, dims)
	if err != nil {
		return nil, err
	}
	return out.fromRows(dims), nil
}

// bind is cbind, and rbind by way of transposes.
func (c call) bind() (*object, error) {
	parts := slices.Clone(c.args)
	rows, columns := 0, 0
	var err error
	for i, part := range parts {
		if c.name == "rbind" && len(part.Dims) > 1 {
			parts[i], err = c.transposed(part)
			if err != nil {
				return nil, err
			}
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
			return nil, c.errorf("needs vectors or matrices of one length, but has %d and %d", part.rows(), rows)
		}
		part, err = c.recycle(part, []int{rows, width})
		if err != nil {
			return nil, err
		}
		if err := c.extend(out, part); err != nil {
			return nil, err
		}
		columns += width
	}
	out.Dims = []int{rows, columns}
	if c.name == "rbind" {
		return c.transposed(out)
	}
	return out, nil
}
