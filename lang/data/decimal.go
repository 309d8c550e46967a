package data

import (
	"strings"

	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// census counts the kinds of cell in a column.
type census struct {
	numbers, words int
	point, comma   evidence
}

// evidence is what a column's cells say about one character as the decimal mark.
type evidence struct {
	proofs   int  // cells that are numbers only with this mark, such as 1,5
	doubts   int  // cells like 1,234, where it could as well separate thousands
	grouping bool // a proof has thousands separators too, such as 1.234,5
}

func takeCensus(texts cell.Texts) census {
	var c census
	for _, text := range texts.All() {
		if cell.IsMissing(text) {
			continue
		}
		x, pointGroups, byPoint := cell.Number(text, '.')
		if at := strings.LastIndexByte(text, '.'); byPoint && !pointGroups && (at < 0 || len(text)-at != len(".000")) {
			c.numbers++
			if at >= 0 { // the usual case, spared a second parse
				c.point.proofs++
			}
			continue
		}
		y, commaGroups, byComma := cell.Number(text, ',')
		if _, isLogical := cell.Logical(text); !byPoint && !byComma && !isLogical {
			c.words++
			continue
		}
		c.numbers++
		switch {
		case byPoint && !byComma:
			c.point.proofs++
			c.point.grouping = c.point.grouping || pointGroups
		case byComma && !byPoint:
			c.comma.proofs++
			c.comma.grouping = c.comma.grouping || commaGroups
		case x != y && commaGroups:
			c.point.doubts++
		case x != y:
			c.comma.doubts++
		}
	}
	return c
}

// agreedMark returns the decimal mark that the numeric columns prove, or 0 if none or both.
func agreedMark(columns []*column) byte {
	point, comma := false, false
	for _, c := range columns {
		if c.numbers > c.words {
			point, comma = point || c.point.proofs > 0, comma || c.comma.proofs > 0
		}
	}
	switch {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

// numberStyle is how one column writes its numbers.
type numberStyle struct {
	mark     byte
	doubtful bool // a cell that reads differently with the other mark is refused
	native   bool // a workbook's stored numbers have a point, whatever its text cells have
	code     bool // the file is R or JSON, where every number has a point
}

// numberStyle takes the decimal mark from the options, or else the column, the other columns or the separator.
func (r *reading) numberStyle(c *column) numberStyle {
	style := numberStyle{mark: '.', native: r.separator == grid.Workbook, code: !r.isTable}
	switch {
	case r.Decimal == "comma":
		style.mark = ','
	case r.Decimal == "point":
	case !r.isTable:
		style.doubtful = c.comma.doubts > 0
	case c.comma.proofs > c.point.proofs:
		// One mistyped 1,5 must not turn a column of 1.234 into thousands.
		style.mark, style.doubtful = ',', !c.comma.grouping && c.point.doubts > c.comma.proofs
	case c.point.proofs > 0:
		style.doubtful = !c.point.grouping && c.comma.doubts > c.point.proofs && r.separator != ','
	case c.point.doubts > 0 && (c.comma.doubts > 0 || c.isWhole || style.native && r.mark != ','):
		style.doubtful = true
	case r.mark != 0:
		style.mark = r.mark
		style.doubtful = r.mark == ',' && c.point.doubts > 0 && r.separator == ','
	case r.separator == ',':
	case r.separator == ';' || c.comma.doubts > 0:
		style.doubtful = true
	case r.separator == '\t' && c.point.doubts > 0:
		r.Warn("the points in the column %s are read as decimal points, but could separate thousands; say which with --decimal point or --decimal comma", parsed.Quote(c.name))
	}
	return style
}

const notANumber = "is not a number"

// read returns a cell's number, or the cause of its having none.
func (s numberStyle) read(text string) (x float64, grouped bool, cause string) {
	if s.native && (s.code || !cell.MayBeThousands(text)) {
		if x, ok := cell.Plain(text); ok {
			return x, false, ""
		}
	}
	x, grouped, ok := cell.Number(text, s.mark)
	if ok && !s.doubtful {
		return x, grouped, ""
	}
	if truth, isLogical := cell.Logical(text); isLogical {
		return truth, false, ""
	}
	y, _, otherwise := cell.Number(text, '.'+','-s.mark)
	switch {
	case ok && otherwise && x != y:
		return 0, false, "could be a decimal number or have a thousands separator; name the decimal mark with --decimal point or --decimal comma"
	case ok:
		return x, grouped, ""
	case otherwise && s.mark == '.':
		return 0, false, "has a decimal comma, but this column is read with a decimal point; write all its numbers one way"
	case otherwise:
		return 0, false, "has a decimal point, but this column is read with a decimal comma; write all its numbers one way"
	}
	return 0, false, notANumber
}
