package unroll

import (
	"fmt"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/system"
)

// The least that each thing costs, in bytes, by the time that a chain runs. They are low, so that nothing that fits is refused.
const (
	bytesPerPass      = 5
	bytesPerCell      = 12
	bytesPerValue     = 32 // of an array computed at once, whose operands are held too
	bytesPerNode      = 80
	bytesPerOperation = 12
)

// checkMemory refuses what could not fit in the memory at hand, beside what is there already.
func (s *Scope) checkMemory(at diag.Pos, bytes float64, what func() string) {
	const worthAsking = 32 << 20
	if bytes < worthAsking {
		return
	}
	if system.Fits(bytes) && !system.WouldFill(bytes) {
		system.NoteUse(bytes, fmt.Sprintf("%s at %s:%d", what(), at.File(), at.Line))
		return
	}
	_, used := system.Held()
	s.tooLarge = true
	s.fail(diag.Errorf(at, "the model is too large: %s would need at least %s of memory", what(), system.Bytes(bytes)).
		WithCure("There is %s at hand, with %s in use. Check the size; or use fewer rows, or more memory.", system.Bytes(float64(system.Memory())), system.Bytes(float64(used))))
}

// growth follows the size of the graph, at marks far enough apart to cost nothing.
type growth struct {
	relation *relation
	// size is the size of the graph at the last mark, and task is the pass that was running then.
	size int
	task int32
}

// checkGrowth refuses a graph that is too large, or that the rest of a loop will make so. It
// supposes that the passes left cost half as much as the latest, as in a triangular sum they do.
func (s *Scope) checkGrowth(r *relation, task int32) {
	const markEvery, fewestPasses = 1 << 21, 16
	size, last := s.g.Size(), s.growth
	if size < last.size+markEvery {
		return
	}
	s.growth = growth{r, size, task}
	at, expected := &s.relations[r.number], float64(size)
	if passes := task - last.task; last.relation == r && passes >= fewestPasses {
		left := int(at.first) + at.passes.count - int(task) - 1
		expected += float64(size-last.size) / float64(passes) * float64(left) / 2
	}
	if expected <= MaxGraph && system.Fits(expected*bytesPerOperation) && !system.WouldFill(markEvery*bytesPerNode) {
		return
	}
	// No pass after this one is worth running.
	at.failures, s.tooLarge = mostRepeats-1, true
	d := diag.Errorf(r.target.At, "the model is too large: written out, it has more than %d operations", MaxGraph)
	if expected <= MaxGraph {
		d.Message = "the model is too large: written out, " + r.symbol.name + " would not fit in the " + system.Bytes(float64(system.Memory())) + " of memory at hand"
	}
	s.fail(d.WithCure("Give a name to any long sum that a loop repeats, and build running totals one from another."))
}
