package cell

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

// DecimalYear is the year plus the fraction of it that has passed: 1 January 2020 is 2020.0.
func DecimalYear(t time.Time) float64 {
	start := time.Date(t.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
	return float64(t.Year()) + t.Sub(start).Seconds()/start.AddDate(1, 0, 0).Sub(start).Seconds()
}

// timeOf undoes DecimalYear, to the second.
func timeOf(year float64) time.Time {
	start := time.Date(int(math.Floor(year)), 1, 1, 0, 0, 0, 0, time.UTC)
	seconds := math.Round((year - math.Floor(year)) * start.AddDate(1, 0, 0).Sub(start).Seconds())
	return start.Add(time.Duration(seconds) * time.Second)
}

// FormatDate writes a decimal year as an ISO date, with the time unless it is midnight.
func FormatDate(year float64) string {
	return strings.TrimSuffix(timeOf(year).Format(time.DateTime), " 00:00:00")
}

// DaysBetween counts the days of the calendar from one decimal year to another.
func DaysBetween(from, to float64) float64 {
	if gap := to - from; math.IsNaN(gap) || math.IsInf(gap, 0) {
		return gap
	}
	return float64(timeOf(to).Unix()-timeOf(from).Unix()) / (24 * 60 * 60)
}

// EndOfDate returns the end of the month, day or instant that text names, given its start.
func EndOfDate(text string, start float64) float64 {
	parts := calendar().FindStringSubmatch(text)
	switch {
	case parts == nil:
		return start
	case parts[5] == "":
		return DecimalYear(timeOf(start).AddDate(0, 1, 0))
	}
	return DecimalYear(timeOf(start).AddDate(0, 0, 1))
}

// Date holds the readings of a date as decimal years. An impossible reading is NaN.
// The two are equal when the spelling leaves no doubt.
type Date struct {
	DayFirst, MonthFirst float64
	ShortYear            bool // the century is not written, so there is no reading
}

var (
	clock    = parsed.Pattern(`[T ] *(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AaPp][Mm])? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$`)
	calendar = parsed.Pattern(`^(\d{1,4}|[A-Za-z]{3,9})([-/., ]{0,3})(\d{1,4}|[A-Za-z]{3,9})(?:([-/., ]{0,3})(\d{1,4}))?$`)
)

// ParseDate reports whether text has the form of a day or a month, and reads it.
func ParseDate(text string) (Date, bool) {
	if len(text) < len("1/1/20") || len(text) > 40 || !strings.ContainsAny(text, "0123456789") {
		return Date{}, false
	}
	text, sinceMidnight, ok := cutClock(text)
	parts := calendar().FindStringSubmatch(text)
	if !ok || parts == nil {
		return Date{}, false
	}
	a, gap, b, secondGap, c := parts[1], parts[2], parts[3], parts[4], parts[5]
	read := func(year, month, day string) float64 { return dateOf(year, month, day, sinceMidnight) }
	sure := func(year, month, day string) (Date, bool) {
		x := read(year, month, day)
		return Date{x, x, len(year) != 4}, true
	}
	isYear := func(s string) bool { return len(s) == 4 && IsDigits(s) }
	isSmall := func(s string) bool { return len(s) <= 2 && IsDigits(s) }
	endsInYear := isYear(c) || len(c) == 2
	numeric := IsDigits(a) && IsDigits(b) && (gap == "-" || gap == "/" || gap == "." || gap == ". ") && (c == "" || gap == secondGap)
	switch {
	case monthNamed(a) > 0 && isYear(b) && c == "":
		return sure(b, a, "1")
	case isYear(a) && monthNamed(b) > 0 && c == "":
		return sure(a, b, "1")
	case monthNamed(a) > 0 && isSmall(b) && secondGap != "" && endsInYear:
		return sure(c, a, b)
	case monthNamed(b) > 0 && isSmall(a) && endsInYear:
		return sure(c, b, a)
	case (numeric && isSmall(b) || monthNamed(b) > 0) && isYear(a) && isSmall(c):
		return sure(a, b, c)
	case !numeric:
	case c == "" && gap[0] != '.' && isYear(a) && len(b) == 2:
		return sure(a, b, "1")
	case c == "" && gap == "/" && isSmall(a) && isYear(b):
		return sure(b, a, "1")
	case isSmall(a) && isSmall(b) && endsInYear && gap[0] == '.':
		return sure(c, b, a)
	case isSmall(a) && isSmall(b) && endsInYear:
		return Date{read(c, b, a), read(c, a, b), len(c) != 4}, true
	}
	return Date{}, false
}

// IsYearSpan reports whether text could be a season or financial year, such as 2001-02.
func IsYearSpan(text string) bool {
	if len(text) != len("2001-02") || !IsDigits(text[:4]) || !IsDigits(text[5:]) {
		return false
	}
	return (atoi(text[:4])+1)%100 == atoi(text[5:]) || atoi(text[5:]) > 12 || atoi(text[5:]) == 0
}

// cutClock removes a time of day, and converts it to UTC.
func cutClock(text string) (date string, sinceMidnight time.Duration, ok bool) {
	if !strings.Contains(text, ":") {
		return text, 0, true
	}
	m := clock().FindStringSubmatch(text)
	if m == nil {
		return "", 0, false
	}
	hour, minute := atoi(m[1]), atoi(m[2])
	second, _ := strconv.ParseFloat("0"+m[3], 64) // the pattern admits only a number
	ok = hour <= 24 && minute < 60 && second < 61
	if m[4] != "" {
		hour %= 12
		if strings.EqualFold(m[4], "pm") {
			hour += 12
		}
	}
	hour -= atoi(m[5])
	if strings.HasPrefix(m[5], "-") {
		minute += atoi(m[6])
	} else {
		minute -= atoi(m[6])
	}
	seconds := float64(hour*3600+minute*60) + second
	return strings.TrimSuffix(text, m[0]), time.Duration(seconds * float64(time.Second)), ok
}

func dateOf(year, month, day string, sinceMidnight time.Duration) float64 {
	m := time.Month(max(atoi(month), monthNamed(month)))
	t := time.Date(atoi(year), m, atoi(day), 0, 0, 0, 0, time.UTC)
	if len(year) != 4 || t.Month() != m || t.Day() != atoi(day) {
		return math.NaN()
	}
	return DecimalYear(t.Add(sinceMidnight))
}

// monthNamed gives the number of an English month or its abbreviation, or of a Portuguese abbreviation as TabNet has them, or 0.
func monthNamed(name string) int {
	if at := strings.Index("jan fev mar abr mai jun jul ago set out nov dez ", strings.ToLower(name)+" "); len(name) == 3 && at >= 0 {
		return at/4 + 1
	}
	for m := time.January; m <= time.December; m++ {
		if full := m.String(); len(name) >= 3 && len(name) <= len(full) && strings.EqualFold(full[:len(name)], name) {
			return int(m)
		}
	}
	return 0
}

// atoi gives 0 for what is not a number.
func atoi(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}
