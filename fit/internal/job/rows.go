package job

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/lang/data"
)

// prepareRows turns the files' rows into those that are fitted. Reference levels come last, so that each is known to occur.
func (s *Source) prepareRows() error {
	for _, step := range []func() error{s.filter, s.subtractDates, s.dropMissing, s.chooseReferences} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// A condition is one --where.
type condition struct{ column, operator, value string }

var conditionForm = regexp.MustCompile(`(?s)^(.*?[^<>!=\s].*?)\s*(!=|<=|>=|==|<|>|=)(.*)$`)

// parseCondition splits at the first operator, unless what stands before the first = is a heading, such as "age<65".
func parseCondition(text string, set *data.Set) (condition, error) {
	if column, value, found := strings.Cut(text, "="); found {
		column = strings.TrimSpace(column)
		if a, err := set.Match(column); a != nil || err != nil {
			// R's == is taken for =, unless a label starts with that sign.
			if a == nil || !slices.Contains(a.Levels, value) {
				value = strings.TrimPrefix(value, "=")
			}
			return condition{column, "=", value}, nil
		}
	}
	parts := conditionForm.FindStringSubmatch(text)
	if parts == nil || strings.HasPrefix(text, "=") {
		return condition{}, fmt.Errorf("--where takes COLUMN=VALUE, or one of != < <= > >= in quotes, as in --where 'year>=2000', not %q", text)
	}
	return condition{strings.TrimSpace(parts[1]), strings.Replace(parts[2], "==", "=", 1), parts[3]}, nil
}

// filter keeps the rows that meet every condition. Several = on one column allow any of their values.
func (s *Source) filter() (err error) {
	var columns []string
	var comparisons []condition
	values := map[string][]string{}
	for _, text := range s.Recipe.Where {
		c, err := parseCondition(text, s.Data)
		switch {
		case err != nil:
			return err
		case c.operator != "=":
			comparisons = append(comparisons, c)
			continue
		case values[c.column] == nil:
			columns = append(columns, c.column)
		}
		values[c.column] = append(values[c.column], c.value)
	}
	// A value to leave out is looked for in the whole file, and before a range trips on it.
	slices.SortStableFunc(comparisons, func(a, b condition) int { return cmp.Compare(a.operator[0], b.operator[0]) })
	for _, c := range comparisons {
		if c.operator == "!=" {
			if _, err := s.Data.Where(c.column, c.value); err != nil {
				return err
			}
		}
	}
	for _, column := range columns {
		s.Data, err = s.Data.Where(column, values[column]...)
		if err != nil {
			return err
		}
	}
	for _, c := range comparisons {
		s.Data, err = s.Data.Compare(c.column, c.operator, c.value)
		if err != nil {
			return err
		}
	}
	return nil
}

// subtractDates adds a column for each difference of dates that a --map names.
func (s *Source) subtractDates() error {
	unit, found := cmp.Or(s.Recipe.TimeUnit, "days"), false
	for _, mapping := range s.Options.Maps {
		for _, name := range mapping.Columns {
			elapsed, err := s.Data.Elapsed(name, unit)
			if err == nil && elapsed != nil {
				found = true
				s.Messages.Notef(diag.Pos{}, "%s is the time between two dates, in %s; --time-unit chooses another unit", name, unit)
				s.Data, err = s.Data.With(elapsed)
			}
			if err != nil {
				return err
			}
		}
	}
	if !found && s.Recipe.TimeUnit != "" {
		return errors.New("--time-unit is for the time between two columns of dates, as in --map time=exit-entry, and no --map names one")
	}
	return nil
}

// dropMissing keeps the complete cases. It warns, since whoever publishes the fit must say how many rows it lost.
func (s *Source) dropMissing() error {
	if !s.Recipe.DropMissing {
		return nil
	}
	gaps := inputs.FindIncomplete(s.Tree, s.Data, s.Options.Maps, s.Options.Settings)
	if len(gaps) == 0 {
		s.Messages.Notef(diag.Pos{}, "--drop-missing found no incomplete rows")
		return nil
	}
	dropped := make([]bool, len(gaps[0].Rows))
	var counts []string
	for _, gap := range gaps {
		if len(gap.Rows) != len(dropped) {
			return fmt.Errorf("--drop-missing needs one table, but %s has %s and %s has %d, both with missing values; leave them out in the file",
				gaps[0].Column, diag.Count(len(dropped), "row"), gap.Column, len(gap.Rows))
		}
		for i, isMissing := range gap.Rows {
			dropped[i] = dropped[i] || isMissing
		}
		counts = append(counts, fmt.Sprintf("%s in %s", gap.Column, diag.Grouped(countTrue(gap.Rows))))
	}
	left := len(dropped) - countTrue(dropped)
	if left == 0 {
		return fmt.Errorf("--drop-missing leaves no rows, for lack of %s; leave such a column out of the model", strings.Join(counts, ", "))
	}
	warning := s.Messages.Warningf(diag.Pos{}, "left out %s of %s as incomplete, for lack of %s",
		diag.Grouped(len(dropped)-left), diag.Count(len(dropped), "row"), strings.Join(counts, ", "))
	for _, name := range s.Data.Names() {
		if a, _ := s.Data.Get(name); a != nil && slices.Equal(a.Values, []float64{float64(len(dropped))}) {
			warning.WithCure("If %s counts the rows, add --set %[1]s=%d.", name, left)
		}
	}
	s.Data = s.Data.Without(dropped)
	return nil
}

func countTrue(marks []bool) int { return lists.Count(marks, func(mark bool) bool { return mark }) }

// chooseReferences takes a factor by its heading, or by the name that a --map gives it.
func (s *Source) chooseReferences() (err error) {
	for _, text := range s.Recipe.Reference {
		column, label, _ := strings.Cut(text, "=")
		s.Data, err = s.Data.Relevel(columnFor(s, strings.TrimSpace(column)), label)
		if err != nil {
			return err
		}
	}
	return nil
}
