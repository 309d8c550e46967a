package unroll

import (
	"math"
	"regexp"
	"strconv"

	"github.com/bmodel/bmodel/internal/graph"
)

func (s *Scope) rangeStart(e *expr) graph.Tensor { return s.rangeLimit(e, 0) }
func (s *Scope) rangeEnd(e *expr) graph.Tensor   { return s.rangeLimit(e, 1) }

// rangeLimit reads labels of whole years, such as "15-19". A number is a range that starts there and has no known end.
func (s *Scope) rangeLimit(e *expr, side int) graph.Tensor {
	var limits [][2]float64
	if levels := s.dataOf(e.args[0]).Levels; levels != nil {
		limits = labelledRanges(levels)
	}
	return s.mapCells(s.leniently(e.args[0]), func(cell graph.Ref) graph.Ref {
		switch code := cell.Float(); {
		case code >= 1 && code <= float64(len(limits)):
			return graph.Const(limits[int(code)-1][side])
		case side == 0:
			return cell
		}
		return graph.Missing
	})
}

// labelledRanges returns where each label's range starts and where the next would, or NaN.
func labelledRanges(labels []string) [][2]float64 {
	const unit = `(?: ?(?:years?|yrs?|y))?`
	pattern := regexp.MustCompile(`(?i)^ *(?:ages? )?(?:(?:<|under|less than) ?(\d+)|(?:>=|≥) ?(\d+)|(\d+)(?: ?(?:-|–|to) ?(\d+)|` +
		unit + ` ?(\+|(?:and|or) (?:over|older|above)))?)` + unit + ` *$`)
	ranges := make([][2]float64, len(labels))
	for k, label := range labels {
		parts := pattern.FindStringSubmatch(label)
		number := func(i int) float64 { x, _ := strconv.ParseFloat(parts[i], 64); return x }
		switch {
		case parts == nil:
			ranges[k] = [2]float64{math.NaN(), math.NaN()}
		case parts[1] != "":
			ranges[k] = [2]float64{0, number(1)}
		case parts[2] != "":
			ranges[k] = [2]float64{number(2), math.Inf(1)}
		case parts[4] != "":
			ranges[k] = [2]float64{number(3), number(4) + 1}
		case parts[5] != "":
			ranges[k] = [2]float64{number(3), math.Inf(1)}
		default:
			ranges[k] = [2]float64{number(3), math.NaN()}
		}
	}
	return ranges
}
