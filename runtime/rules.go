package runtime

import (
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler/betatree"
	"github.com/bmodel/bmodel/runtime/internal/sampler/breakpoint"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate"
	"github.com/bmodel/bmodel/runtime/internal/sampler/discrete"
	"github.com/bmodel/bmodel/runtime/internal/sampler/exchange"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc"
	"github.com/bmodel/bmodel/runtime/internal/sampler/interweave"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
)

// rules lists the samplers in the order in which they may claim nodes: the most specific first.
// Those after slice claim nothing, and only add further moves.
func rules() []planner.Rule {
	return []planner.Rule{
		{Word: "breakpoints", Joint: true, Apply: breakpoint.Plan},
		{Word: exchange.Word, Apply: exchange.Plan},
		{Word: "tree", Joint: true, Apply: betatree.Plan},
		{Joint: true, Apply: discrete.PlanSummingOut},
		{Word: "enumeration", Apply: discrete.PlanEnumeration},
		{Word: "conjugate", Apply: conjugate.Plan},
		{Word: planner.HamiltonianWord, Apply: hmc.Plan},
		{Word: "slice", Apply: slice.Plan},
		{Joint: true, Apply: interweave.Plan},
		{Joint: true, Apply: conjugate.PlanCollapsing},
	}
}
