// Package planner chooses how each unknown node is sampled. It sorts the nodes into groups, one for each
// statement, finds the Markov blanket of any coordinates, and applies an ordered list of rules. A rule claims the
// groups that it can sample, or records why not. The rules themselves are in the packages below sampler.
package planner

import (
	"cmp"
	"slices"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/runtime/internal/sampler"
)

// A Rule looks at the planner's open groups, and adds moves for those that it can sample.
type Rule struct {
	// Name tells the rule from the others in tests.
	Name string
	// Word asks for this rule in `sample ... by`. A rule without one takes no group that has such a line.
	Word string
	// Joint marks a rule whose moves change several statements at once, or the density that others see.
	// No such move is valid across a cut(), so the rule is left out of a model that has one.
	Joint bool
	Apply func(p *Planner)
}

// A Planner holds a model while its samplers are chosen.
type Planner struct {
	Model  *graph.Model
	Graph  *graph.Graph
	Groups []*Group
	Options
	Warnings []diag.Diagnostic

	// Factors lists the nodes whose densities make up the posterior.
	Factors []graph.NodeID
	// Faults lists what stops the model from being sampled.
	Faults diag.List

	moves []*Move
	// closing lists the moves that must come after all others.
	closing        []*Move
	watches        []sampler.Starter
	rule, ruleName string
	// readsSummed says that some move reads what the closing ones draw.
	readsSummed bool
	// contested names the rules that ask for a contest.
	contested []string
	index     *index
	groupOf   []*Group       // by input
	ownerOf   []graph.NodeID // by input; -1 for none
}

// Options adjust a plan.
type Options struct {
	// Threads is how many cores one chain may use.
	Threads int
	// Without asks for a rival plan, in which these rules do without the moves that they were unsure of.
	Without []string
	// Audit, if set, is shown each conditional density that a rule compiles.
	Audit func(Conditional)
}

// A Schedule is the moves of one sweep.
type Schedule struct {
	Moves []*Move
	// Deferred lists the moves that draw what is summed out, if no other move reads it. They run only when it is recorded.
	Deferred []*Move
	// Watches follow the moves, and only count what calls for a warning.
	Watches []sampler.Starter
	// Terms is the joint log density that the moves leave, with the coordinates in Summed summed out.
	Terms  []graph.Term
	Summed []graph.Ref
	// Contested names the rules that ask for a rival plan.
	Contested []string
	Warnings  []diag.Diagnostic
}

// Plan returns the moves that sample the nodes in sampled, whose joint density is that of factors.
func Plan(m *graph.Model, sampled, factors []graph.NodeID, rules []Rule, options Options) (*Schedule, error) {
	p := &Planner{Model: m, Graph: m.Graph, Options: options, Factors: factors, index: newIndex(m, factors)}
	if err := p.formGroups(sampled, rules); err != nil {
		return nil, err
	}
	p.splitAtCuts()
	for _, rule := range rules {
		p.apply(rule)
	}
	p.watchResolution()
	p.spaceOutExactDraws()
	p.stageCuts()
	p.ForgetBlankets()
	faults := p.Faults
	for _, group := range p.Groups {
		if group.claim != nil {
			continue
		}
		reason := cmp.Or(group.Refusals(), "it does not apply to this kind of node")
		faults.Errorf(group.Override.Pos, "%s cannot be sampled by %s: %s", group.Relation.Variable.Name, group.Override.Sampler, reason).
			WithCure("Remove this line, or ask for slice, which always applies.")
	}
	schedule := &Schedule{Moves: p.moves, Deferred: p.closing, Watches: p.watches, Contested: p.contested, Warnings: p.Warnings}
	schedule.Terms, schedule.Summed = p.jointTerms(), Coords(GroupsOf(p.closing))
	if p.readsSummed {
		schedule.Moves, schedule.Deferred = append(p.moves, p.closing...), nil
	}
	return schedule, faults.Sorted().Err()
}

func (p *Planner) apply(rule Rule) {
	p.rule, p.ruleName = rule.Word, rule.Name
	if !rule.Joint || !p.index.hasCut {
		rule.Apply(p)
		return
	}
	for _, group := range p.Open() {
		if group.Override != nil {
			group.Refuse("the model has a cut")
		}
	}
}

// spaceOutExactDraws runs the exact draws less often beside a dear move, which samples their groups too.
func (p *Planner) spaceOutExactDraws() {
	if !slices.ContainsFunc(p.moves, func(move *Move) bool { return move.Dear }) {
		return
	}
	for _, move := range p.moves {
		if move.Exact {
			move.Start = sampler.Every(exactPeriod, move.Start)
		}
	}
}

// Open returns the unclaimed groups that the model lets the current rule take.
func (p *Planner) Open() []*Group {
	return lists.Filter(p.Groups, func(group *Group) bool {
		return group.claim == nil && group.Allows(p.rule) && (!group.ReadsOwnCut || p.rule == SliceWord)
	})
}

// Owner returns the sampled node that has the input u as a coordinate, and its group; else a nil group.
func (p *Planner) Owner(u graph.Ref) (graph.NodeID, *Group) {
	if p.Graph.Op(u) != graph.OpInput || p.Graph.Aux(u) >= len(p.ownerOf) {
		return -1, nil
	}
	return p.ownerOf[p.Graph.Aux(u)], p.groupOf[p.Graph.Aux(u)]
}

// GroupAt is Owner for a caller that needs only the group.
func (p *Planner) GroupAt(u graph.Ref) *Group {
	_, group := p.Owner(u)
	return group
}

// ContinuousUnder returns the sampled continuous coordinates that roots are computed from.
func (p *Planner) ContinuousUnder(roots []graph.Ref) []graph.Ref {
	return lists.Filter(p.Graph.Ancestors(roots), func(r graph.Ref) bool {
		owner := p.GroupAt(r)
		return owner != nil && !owner.Discrete()
	})
}

// Claim adds a move that by itself samples its groups, so that later rules leave them alone.
func (p *Planner) Claim(move *Move) {
	claim(move)
	p.Add(move)
}

func claim(move *Move) {
	for _, group := range move.Groups {
		if group.claim == nil {
			group.claim = move
		}
	}
}

// Moving counts the groups that are not summed out.
func (p *Planner) Moving() int { return len(p.Groups) - len(GroupsOf(p.closing)) }

// Moves returns those added so far.
func (p *Planner) Moves() []*Move { return slices.Clone(p.moves) }

// GroupOf returns the group of a sampled node, or nil.
func (p *Planner) GroupOf(id graph.NodeID) *Group {
	chart := p.Model.Chart(id)
	if chart == nil || len(chart.Coords) == 0 {
		return nil
	}
	return p.GroupAt(chart.Coords[0])
}

// Add adds a move that only speeds up mixing: its groups still need a claim.
func (p *Planner) Add(move *Move) {
	move.Rules = []string{p.ruleName}
	p.moves = append(p.moves, move)
}

// Slots returns where coords are in a chain's state.
func (p *Planner) Slots(coords []graph.Ref) []int32 {
	return lists.Map(coords, func(u graph.Ref) int32 { return int32(p.Graph.Aux(u)) })
}
