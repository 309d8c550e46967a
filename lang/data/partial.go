package data

import (
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data/internal/cell"
	"github.com/bmodel/bmodel/lang/data/internal/grid"
	"github.com/bmodel/bmodel/lang/data/internal/parsed"
)

var (
	// qualifiedPeriod matches CDC WONDER's "2025 (provisional and partial)" and its like.
	qualifiedPeriod = parsed.Pattern(`(?i)^(.*\d{4}.*?)\s*\(((?:provisional|preliminary|partial|incomplete|and|[ ,;&/])+)\)$`)
	openYears       = parsed.Pattern(`^[<>]=? ?[12]\d{3}$`)
)

// cutQualifier separates a period from a remark in brackets on how complete its data are.
func cutQualifier(text string) (period, qualifier string) {
	if strings.HasSuffix(text, ")") {
		if m := qualifiedPeriod().FindStringSubmatch(text); m != nil {
			return m[1], strings.ToLower(m[2])
		}
	}
	return text, ""
}

// isPartial reports whether a cell names a period of another length than its neighbours.
func isPartial(text string) bool {
	_, qualifier := cutQualifier(text)
	return strings.Contains(qualifier, "partial") || strings.Contains(qualifier, "incomplete")
}

func isOpenYears(text string) bool {
	return text != "" && (text[0] == '<' || text[0] == '>') && openYears().MatchString(text)
}

// dropPartialPeriods leaves out the rows whose counts cover only part of a period, which a trend would take for a fall.
func (r *reading) dropPartialPeriods(t *grid.Table) {
	if !t.Rows.HasAny("(<>") {
		return
	}
	// The months and weeks of a partial year may be whole.
	isFine := func(heading string) bool {
		return slices.Contains([]string{"month", "mmwrweek", "week"}, fold(heading))
	}
	hasFine := slices.ContainsFunc(t.Header.Cells, isFine)
	for j, heading := range t.Header.Cells {
		texts, test := t.Rows.Column(j), isPartial
		isYearOrOpen := func(text string) bool { return isOpenYears(text) || len(text) == 4 && cell.IsDigits(text) }
		if texts.Every(isYearOrOpen) && !r.wantsFactor(heading) && looksLikeYears(texts) {
			test = isOpenYears
		}
		if hasFine && !isFine(heading) || !texts.Any(test) {
			continue
		}
		labels := parsed.QuoteFew(lists.Filter(cell.Levels(texts), test), 3)
		if r.KeepPartial || texts.Every(test) {
			r.Warn("%s is not a whole period, and is kept; its counts cannot be compared with those of whole ones", labels)
			continue
		}
		removed := t.Rows.Remove(func(row grid.Row) bool { return j < len(row.Cells) && test(row.Cells[j]) })
		r.Warn("left out %s of %s, the first on line %d, since that is not a whole period; --keep-partial keeps such rows",
			diag.Count(removed.Len(), "row"), labels, removed.Line(0))
	}
}

// looksLikeYears tells years from measurements with a limit of detection, such as >2000: years leave no gaps.
func looksLikeYears(texts cell.Texts) bool {
	years := slices.DeleteFunc(cell.Levels(texts), isOpenYears)
	if len(years) < 2 {
		return false
	}
	first, _ := cell.Plain(years[0])
	last, _ := cell.Plain(years[len(years)-1])
	return last-first < 2*float64(len(years))
}

// dropQualifiers lets "2024 (provisional)" be read as 2024.
func (r *reading) dropQualifiers(c *column) {
	isQualified := func(text string) bool { _, qualifier := cutQualifier(text); return qualifier != "" }
	if c.words == 0 || r.wantsFactor(c.name) || !c.texts.Any(isQualified) {
		return
	}
	labels := lists.Filter(cell.Levels(c.texts), isQualified)
	r.Note("the column %s is read without its remarks in brackets: %s", parsed.Quote(c.name), parsed.QuoteFew(labels, 2))
	c.rewrite(func(text string) string { period, _ := cutQualifier(text); return period })
}
