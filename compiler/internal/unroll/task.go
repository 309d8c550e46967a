package unroll

import (
	"slices"
	"sort"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
)

// A task is one pass through a relation, or the finding of a variable's shape,
// or a request from outside. It can be abandoned and run again until it is done.
type task struct {
	variable *variable
	request  func()
	// number counts the passes of all the variable's relations, end to end.
	number int32
	// twin asks for the literal form of a pass that has been run.
	twin bool
	// bound is the side, from 1, whose limit is being evaluated.
	bound uint8
	// late marks the sides whose limits lead back to this node, and so must wait.
	late [2]bool
}

const shapeTask = -1

type state uint8

const (
	pending state = iota
	running
	done
	failed
)

// mostNesting bounds the tasks that run inside each other. Deeper ones wait in
// Scope.active, so that a recurrence of any length needs little of Go's stack.
const mostNesting = 200

// An interruption unwinds the tasks being run, by a panic that Scope.attempt recovers.
type interruption struct {
	// failure says that the innermost task cannot be done; otherwise it is to be run afresh.
	failure bool
}

// fail ends the innermost task with an error, or silently for one already reported.
func (s *Scope) fail(d *diag.Diagnostic) {
	if d != nil {
		s.record(d)
	}
	panic(interruption{failure: true})
}

func (s *Scope) record(d *diag.Diagnostic) {
	if s.caller.IsValid() {
		d.WithRelated(s.caller, "as used here")
	}
	s.language.problems.addOnce(d)
}

func (t task) state() *state {
	if t.number == shapeTask {
		return &t.variable.shapeState
	}
	if t.twin {
		return &t.variable.twinStates[t.number]
	}
	return &t.variable.states[t.number]
}

// relationOf returns the relation that a variable's task runs, and its loops' counters.
func (s *Scope) relationOf(v *variable, number int32) (*relation, []int32) {
	relations := v.symbol.relations
	r := relations[0]
	if len(relations) > 1 {
		r = relations[sort.Search(len(relations), func(i int) bool { return s.relations[relations[i].number].first > number })-1]
	}
	at := &s.relations[r.number]
	return r, at.passes.counters(int(number - at.first))
}

// enterPass sets the loop counters to those of a variable's task, and returns the relation that it runs.
func (s *Scope) enterPass(v *variable, number int32) *relation {
	r, counters := s.relationOf(v, number)
	s.counters, s.loop = counters, r.loop
	return r
}

// try runs a request from outside the scope, and reports whether it succeeded.
func (s *Scope) try(request func()) (ok bool) {
	s.drive(task{request: func() { request(); ok = true }})
	return ok
}

func (s *Scope) start(t task) {
	if *t.state() == pending {
		*t.state() = running
		s.drive(t)
	}
}

func (s *Scope) drive(t task) {
	s.active = append(s.active[:0], t)
	for len(s.active) > 0 {
		s.attempt()
	}
}

// attempt runs the innermost waiting task.
func (s *Scope) attempt() {
	heights, literal := s.heights(), s.g.IsLiteral()
	defer func() {
		caught := recover()
		if caught == nil {
			return
		}
		stop, ours := caught.(interruption)
		if !ours {
			panic(caught)
		}
		s.cutBack(heights)
		s.g.SetLiteral(literal)
		s.frame, s.reads = frame{}, nil
		if stop.failure {
			s.failed = true
			s.finish(failed)
		}
	}()
	s.runInnermost()
}

func (s *Scope) runInnermost() {
	outer, heights, t := s.frame, s.heights(), &s.active[len(s.active)-1]
	s.frame = frame{depth: outer.depth + 1, lenient: s.config.Kind != ModelBlock}
	t.bound = 0
	literal := s.g.SetLiteral(s.literal)
	switch {
	case t.request != nil:
		t.request()
	case t.number == shapeTask:
		s.findShape(t.variable)
	case t.twin:
		s.runTwin(t.variable, t.number)
	default:
		s.runRelation(t.variable, t.number)
	}
	s.g.SetLiteral(literal)
	s.finish(done)
	s.cutBack(heights)
	s.frame = outer
}

func (s *Scope) finish(outcome state) {
	t := s.active[len(s.active)-1]
	s.active = s.active[:len(s.active)-1]
	if t.variable == nil {
		return
	}
	*t.state() = outcome
	if outcome != failed || t.number == shapeTask {
		return
	}
	r, _ := s.relationOf(t.variable, t.number)
	at := &s.relations[r.number]
	at.failures++
	if at.failures == mostRepeats {
		states := t.variable.states[at.first:][:at.passes.count]
		for k := range states {
			if states[k] == pending {
				states[k] = failed
			}
		}
	}
}

// need has a task done before the current one goes on.
func (s *Scope) need(v *variable, number int32) { s.needTask(task{variable: v, number: number}) }

func (s *Scope) needTask(t task) {
	switch *t.state() {
	case done:
		return
	case failed:
		s.fail(nil)
	case running:
		s.breakCycle(t)
	}
	*t.state() = running
	s.active = append(s.active, t)
	if s.depth >= mostNesting {
		panic(interruption{})
	}
	s.runInnermost()
}

// breakCycle deals with a task that needs itself. If the way round passes through
// limits that only constrain a node, they are put off; any other cycle is an error.
func (s *Scope) breakCycle(t task) {
	start := len(s.active) - 1
	for s.active[start].variable != t.variable || s.active[start].number != t.number {
		start--
	}
	if s.constrained == nil && slices.ContainsFunc(s.active[start:], s.mayBeConstrained) {
		s.findConstrained()
		s.restart(0)
	}
	for k := len(s.active) - 1; k >= start; k-- {
		if link := &s.active[k]; link.bound != 0 {
			link.late[link.bound-1] = true
			s.restart(k)
		}
	}
	s.fail(s.cycleError(slices.Clone(s.active[start:])))
}

// restart runs the k-th active task afresh, abandoning those inside it.
func (s *Scope) restart(k int) {
	for _, abandoned := range s.active[k+1:] {
		*abandoned.state() = pending
	}
	s.active = s.active[:k+1]
	panic(interruption{})
}

func (s *Scope) cycleError(cycle []task) *diag.Diagnostic {
	const shown = 8
	var names []string
	d := &diag.Diagnostic{Cure: "A node cannot depend on itself. Break the circle: give one of these a prior that does not use the others, or a new name."}
	if slices.ContainsFunc(cycle, func(t task) bool {
		return t.number != shapeTask && t.variable.drawers != nil && len(t.variable.Cells) > 2
	}) {
		d.Cure += " Full conditionals of neighbours are better stated jointly, with car.normal or a random walk."
	}
	for _, t := range cycle[:min(len(cycle), shown)] {
		name, at := s.describeTask(t)
		names = append(names, name)
		if len(names) == 1 {
			d.Pos = at
		} else if at != d.Pos && !slices.ContainsFunc(d.Related, func(r diag.Related) bool { return r.Pos == at }) {
			d.WithRelated(at, "%s is defined here", name)
		}
	}
	if len(cycle) > shown {
		names = append(names, "("+diag.Count(len(cycle)-shown, "other")+")")
	}
	d.Message = "the definitions go round in a circle: " + names[0] + " needs " + strings.Join(append(names[1:], names[0]), ", which needs ")
	if s.config.PriorOnly {
		d.Cure += " Without their observations, nodes that had data are unknown too: summarise such data in the data block."
	}
	return d
}

func (s *Scope) describeTask(t task) (name string, at diag.Pos) {
	v := t.variable
	if t.number != shapeTask {
		r, _ := s.relationOf(v, t.number)
		owners := v.computers
		if r.isStochastic() {
			owners = v.drawers
		}
		return v.CellName(slices.Index(owners, t.number+1)), r.target.At
	}
	if len(v.symbol.relations) == 0 {
		return "the size of " + v.Name, v.symbol.declared.at
	}
	first := v.symbol.relations[0]
	if first.indices == nil && first.loop == nil {
		return v.Name, first.target.At
	}
	return "the size of " + v.Name, first.target.At
}
