package runtime

import (
	"github.com/bmodel/bmodel/runtime/internal/planner"
	"github.com/bmodel/bmodel/runtime/internal/sampler/betatree"
	"github.com/bmodel/bmodel/runtime/internal/sampler/breakpoint"
	"github.com/bmodel/bmodel/runtime/internal/sampler/conjugate"
	"github.com/bmodel/bmodel/runtime/internal/sampler/counts"
	"github.com/bmodel/bmodel/runtime/internal/sampler/discrete"
	"github.com/bmodel/bmodel/runtime/internal/sampler/exchange"
	"github.com/bmodel/bmodel/runtime/internal/sampler/gated"
	"github.com/bmodel/bmodel/runtime/internal/sampler/hmc"
	"github.com/bmodel/bmodel/runtime/internal/sampler/interweave"
	"github.com/bmodel/bmodel/runtime/internal/sampler/latent"
	"github.com/bmodel/bmodel/runtime/internal/sampler/marginal"
	"github.com/bmodel/bmodel/runtime/internal/sampler/redraw"
	"github.com/bmodel/bmodel/runtime/internal/sampler/ridge"
	"github.com/bmodel/bmodel/runtime/internal/sampler/slice"
	"github.com/bmodel/bmodel/runtime/internal/sampler/stretch"
)

// rules lists the samplers in the order in which they may claim nodes: the most specific first.
// Those after slice claim nothing, and only add further moves.
func rules() []planner.Rule {
	return []planner.Rule{
		{Name: "exchange", Word: exchange.Word, Apply: exchange.Plan},
		{Name: "break-points", Word: "breakpoints", Joint: true, Apply: breakpoint.Plan},
		{Name: "Beta tree", Word: "tree", Joint: true, Apply: betatree.Plan},
		{Name: "gated flip", Joint: true, Apply: gated.Plan},
		{Name: "summing counts", Joint: true, Apply: counts.Plan},
		{Name: "elimination", Joint: true, Apply: marginal.Plan},
		{Name: "enumeration", Word: "enumeration", Apply: discrete.PlanEnumeration},
		{Name: "conjugate", Word: "conjugate", Apply: conjugate.Plan},
		{Name: "latent normal", Joint: true, Apply: latent.Plan},
		{Name: "NUTS", Word: planner.HamiltonianWord, Apply: hmc.Plan},
		{Name: "slice", Word: planner.SliceWord, Apply: slice.Plan},
		{Name: "joint redraw", Apply: redraw.Plan},
		{Name: "ridge", Joint: true, Apply: ridge.Plan},
		{Name: "stretch", Apply: stretch.Plan},
		{Name: "interweaving", Joint: true, Apply: interweave.Plan},
		{Name: "collapsing", Joint: true, Apply: conjugate.PlanCollapsing},
	}
}

// plainRules moves one number at a time, except where no single number can move.
func plainRules() []planner.Rule {
	return []planner.Rule{
		{Name: "exchange", Word: exchange.Word, Apply: exchange.Plan},
		{Name: "plain slice", Word: planner.SliceWord, Apply: slice.PlanSingly},
		{Name: "joint redraw", Apply: redraw.Plan},
	}
}
