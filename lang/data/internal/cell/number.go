// Package cell interprets the text of a single cell: as a number, a date or a label.
package cell

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// IsMissing reports whether text is a usual way to write that there is no value.
func IsMissing(text string) bool {
	switch text {
	case "", "NA", ".", "NaN", "nan", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null":
		return true
	}
	return false
}

// Plain reads a number as programs write it: a decimal point and no thousands separators.
func Plain(text string) (float64, bool) {
	if x, ok := short(text); ok {
		return x, true
	}
	for i := range len(text) {
		// ParseFloat alone would also accept 1_000, 0x10 and nan.
		if b := text[i]; (b < '0' || b > '9') && b != '.' && b != '-' && b != '+' && b != 'e' && b != 'E' {
			return infinity(text)
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil
}

// short is a quick path for up to 15 digits. They and their power of ten are both exact
// in a float64, so one division rounds correctly.
func short(text string) (float64, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	if len(digits) > 15 || digits == "" || digits == "." {
		return 0, false
	}
	var mantissa, scale int64 // scale is 0 until the point
	for i := range len(digits) {
		switch b := digits[i]; {
		case b >= '0' && b <= '9':
			mantissa, scale = mantissa*10+int64(b-'0'), scale*10
		case b == '.' && scale == 0:
			scale = 1
		default:
			return 0, false
		}
	}
	x := float64(mantissa) / float64(max(scale, 1))
	if negative {
		x = -x
	}
	return x, true
}

func infinity(text string) (float64, bool) {
	switch text {
	case "Inf", "+Inf", "inf", "Infinity", "+Infinity":
		return math.Inf(1), true
	case "-Inf", "-inf", "-Infinity":
		return math.Inf(-1), true
	}
	return 0, false
}

// Number reads a number whose decimal mark is '.' or ','. The other of the two, a space or
// an apostrophe may separate thousands, but only in the right places.
func Number(text string, mark byte) (x float64, grouped, ok bool) {
	if mark == '.' || !strings.Contains(text, ".") {
		if x, ok := Plain(text); ok {
			return x, false, true
		}
	}
	sign := ""
	if first, size := utf8.DecodeRuneInString(text); strings.ContainsRune("-−–", first) {
		sign, text = "-", text[size:]
	} else if first == '+' {
		text = text[size:]
	}
	if text == "" || text[0] != mark && (text[0] < '0' || text[0] > '9') {
		return 0, false, false
	}
	whole, fraction, hasMark := strings.Cut(text, string(mark))
	if at := strings.IndexAny(whole, ".,' ’\u00a0\u202f\u2009"); at >= 0 {
		separator, _ := utf8.DecodeRuneInString(whole[at:])
		groups := strings.Split(whole, string(separator))
		if !areThousands(groups, separator) {
			return 0, false, false
		}
		whole, grouped = strings.Join(groups, ""), true
	}
	if hasMark && fraction == "" && mark == ',' {
		return 0, false, false
	}
	if hasMark {
		whole += "." + fraction
	}
	x, ok = Plain(sign + whole)
	return x, grouped, ok
}

// areThousands accepts 1,234,567 and the Indian 12,34,567.
func areThousands(groups []string, separator rune) bool {
	for i, group := range groups {
		fits := len(group) == 3
		switch {
		case i == 0:
			fits = len(group) >= 1 && len(group) <= 3 && group[0] != '0'
		case i < len(groups)-1 && separator == ',' && len(groups[1]) == 2:
			fits = len(group) == 2 && len(groups[0]) <= 2
		}
		if !fits || !IsDigits(group) {
			return false
		}
	}
	return true
}

// MayBeThousands reports whether the point in a number such as 1.234 could separate thousands.
func MayBeThousands(text string) bool {
	if at := strings.IndexByte(text, '.'); at < 0 || len(text)-at != len(".000") {
		return false
	}
	_, grouped, ok := Number(text, ',')
	return ok && grouped
}

// IsDigits reports whether text is one or more of 0 to 9.
func IsDigits(text string) bool { return text != "" && leadingDigits(text) == len(text) }

// IsNumber reports whether text is a number under either decimal mark.
func IsNumber(text string) bool {
	if _, _, ok := Number(text, '.'); ok {
		return true
	}
	_, _, ok := Number(text, ',')
	return ok
}

var decorated = parsed.Pattern(`^(?:[-−+(<>≤≥~='\p{Sc} ]|[A-Z]{3} |R\$)*[.,]?\p{Nd}[\p{Nd}.,:'\p{Zs}]*(?:[%‰*†)\p{Sc}-]+|[\pL°/²]{1,6})?$`)

// IsDecoratedNumber reports whether text is a number with a unit or a mark: 12%, $5, <10, 3 kg.
func IsDecoratedNumber(text string) bool { return decorated().MatchString(text) }

// Logical reads TRUE and FALSE as 1 and 0.
func Logical(text string) (float64, bool) {
	switch text {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	}
	return 0, false
}

// IsSpreadsheetError reports whether text is like #DIV/0! or #NAME?, or a too narrow cell's ####.
func IsSpreadsheetError(text string) bool {
	if code, ok := strings.CutPrefix(text, "Err:"); ok { // LibreOffice's
		return len(code) == 3 && IsDigits(code)
	}
	return len(text) > 2 && text[0] == '#' && !strings.Contains(text, " ") &&
		(strings.HasSuffix(text, "!") || strings.HasSuffix(text, "?") || strings.Trim(text, "#") == "")
}
