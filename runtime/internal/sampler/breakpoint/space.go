package breakpoint

import (
	"math"
	"slices"

	"github.com/bmodel/bmodel/internal/numeric/random"
	"github.com/bmodel/bmodel/internal/numeric/vec"
)

// A Space is the increasing vectors of Slots locations between First and Last
// that keep more than Gap from each other and from either end.
type Space struct {
	First, Last, Gap float64
	Slots            int
}

func (s Space) holds(locations []float64) bool {
	previous := s.First
	for _, x := range locations {
		if !(x-previous > s.Gap) {
			return false
		}
		previous = x
	}
	return s.Last-previous > s.Gap
}

// A Filler places the idle locations around the active ones. Drawing them afresh
// with each proposal keeps them from ever standing in an active one's way.
type Filler struct {
	space Space
	// Lengths are measured in units that keep their powers within range.
	unit, logUnit float64
	active        []float64
	// own[i][m] is the volume of the ways to put m idle locations in segment i,
	// and upTo[i][m] that of the ways to put them in segments 0 to i.
	own, upTo [][]float64
}

// NewFiller returns a filler for the space.
func NewFiller(s Space) *Filler {
	segments := float64(s.Slots + 1)
	f := &Filler{space: s, unit: (s.Last - s.First - segments*s.Gap) / segments}
	f.logUnit = math.Log(f.unit)
	for range s.Slots + 1 {
		f.own, f.upTo = append(f.own, make([]float64, s.Slots+1)), append(f.upTo, make([]float64, s.Slots+1))
	}
	return f
}

func (f *Filler) segment(i int) (from, to float64) {
	from, to = f.space.First, f.space.Last
	if i > 0 {
		from = f.active[i-1]
	}
	if i < len(f.active) {
		to = f.active[i]
	}
	return from, to
}

// Measure returns the log of the volume that the active locations leave to the
// idle ones, which is -Inf if they leave none or break the rules themselves.
func (f *Filler) Measure(active []float64) float64 {
	idle := f.space.Slots - len(active)
	f.active = active
	if idle < 0 || !f.space.holds(active) {
		return math.Inf(-1)
	}
	gap := f.space.Gap / f.unit
	for i := range len(active) + 1 {
		from, to := f.segment(i)
		own, upTo, slack := f.own[i][:idle+1], f.upTo[i][:idle+1], (to-from)/f.unit-gap
		factorial := 1.0
		for m := range own {
			power := 1.0
			for range m {
				power *= max(slack, 0)
			}
			own[m], factorial, slack = power/factorial, factorial*float64(m+1), slack-gap
			upTo[m] = own[m]
			if i > 0 {
				upTo[m] = 0
				for here, before := range f.upTo[i-1][:m+1] {
					upTo[m] += before * own[m-here]
				}
			}
		}
	}
	return vec.Log1(f.upTo[len(active)][idle]) + float64(idle)*f.logUnit
}

// Fill draws uniformly from the volume last measured. It sets every location, and which of them are active.
func (f *Filler) Fill(rng *random.Source, locations []float64, isActive []bool) {
	idle, end := f.space.Slots-len(f.active), f.space.Slots
	for i := len(f.active); i >= 0; i-- {
		count := f.share(rng, i, idle)
		from, to := f.segment(i)
		placed, slack := locations[end-count:end], to-from-float64(count+1)*f.space.Gap
		for m := range placed {
			placed[m] = slack * rng.Uniform()
		}
		if count > 1 {
			slices.Sort(placed)
		}
		for m := range placed {
			placed[m] += from + float64(m+1)*f.space.Gap
			isActive[end-count+m] = false
		}
		idle, end = idle-count, end-count-1
		if i > 0 {
			locations[end], isActive[end] = from, true
		}
	}
}

// share draws how many of the idle locations in segments 0 to i fall in the last of them.
func (f *Filler) share(rng *random.Source, i, idle int) int {
	if i == 0 || idle == 0 {
		return idle
	}
	left, count := rng.Uniform()*f.upTo[i][idle], 0
	for m := 0; m <= idle && left > 0; m++ {
		if volume := f.own[i][m] * f.upTo[i-1][idle-m]; volume > 0 {
			left, count = left-volume, m
		}
	}
	return count
}
