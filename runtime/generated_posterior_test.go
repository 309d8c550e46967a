package runtime

import (
	"fmt"
	"math"

	"github.com/bmodel/bmodel/internal/engine"
	"github.com/bmodel/bmodel/runtime/internal/randommodel"
	"github.com/bmodel/bmodel/runtime/internal/reference"
)

const (
	pilotDraws      = 400
	leastPilotWorth = 12
	batches         = 24
)

// An estimate holds the posterior means of two bounded functions of each cell, with their variances.
type estimate struct {
	means, variances []float64
	// effective is the worth of weighted draws in plain ones.
	effective float64
}

// estimateBy takes size draws for each batch. next fills a row, and returns its weight.
func estimateBy(width, size int, next func(batch int, row []float64) float64) estimate {
	e := estimate{means: make([]float64, 2*width), variances: make([]float64, 2*width)}
	row, total, squares := make([]float64, width), 0.0, 0.0
	var sums [batches][]float64
	var weights [batches]float64
	for b := range sums {
		sums[b] = make([]float64, 2*width)
		for range size {
			weight := next(b, row)
			weights[b] += weight
			squares += weight * weight
			for k := 0; k < width && weight > 0; k++ {
				x := max(min(row[k], 1e9), -1e9)
				sums[b][2*k] += weight * x / (1 + math.Abs(x))
				sums[b][2*k+1] += weight / (1 + (x-0.5)*(x-0.5))
			}
		}
		total += weights[b]
	}
	e.effective = total * total / squares
	for k := range e.means {
		for b := range sums {
			e.means[k] += sums[b][k] / total
		}
		for b := range sums {
			deviation := (sums[b][k] - e.means[k]*weights[b]) / total
			e.variances[k] += deviation * deviation
		}
		// An event too rare to have come up yet adds nothing to the spread of the batches.
		e.variances[k] += 1 / (e.effective * e.effective)
	}
	return e
}

// importance weights draws from the prior by their likelihood, all by the reference.
func (r *trial) importance(draws int) estimate {
	above := func(n *reference.Node) bool { return !randommodel.IsBelowCut(n.Variable, 0) }
	return estimateBy(len(r.cells), draws/batches, func(_ int, row []float64) float64 {
		weight := math.Exp(r.reference.Weigh(r.rng, above))
		for k, c := range r.cells {
			row[k] = *c.value
		}
		return weight
	})
}

// sample runs chains one after another, each for its share of the batches.
func (r *trial) sample(chains, warmup, draws int) (estimate, error) {
	started := make([]engine.Chain, chains)
	for i := range started {
		c, err := r.plan.NewChain(engine.ChainOptions{Seed: r.rng.Uint64(), Index: i, Warmup: warmup})
		if err != nil {
			return estimate{}, err
		}
		for range warmup {
			c.Step()
		}
		started[i] = c
	}
	return estimateBy(len(r.cells), draws/batches, func(batch int, row []float64) float64 {
		c := started[batch*chains/batches]
		c.Step()
		c.Record(row)
		return 1
	}), nil
}

// checkPosterior compares the chains with importance sampling. What looks wrong in a short run is tried again,
// afresh and at greater length, so that the runs can be short and yet thousands of models raise no false alarm.
// What lies below a cut is an approximation, and is left to the exact check.
func (r *trial) checkPosterior() (err error) {
	for _, stage := range []struct {
		chains, warmup, draws int
		limit                 float64
	}{{1, 200, 720, 4}, {3, 300, 6000, 4}, {12, 1000, 72000, 5}} {
		got, failure := r.sample(stage.chains, stage.warmup, stage.draws)
		if failure != nil {
			return failure
		}
		want, worst := r.importance(2*stage.draws), stage.limit
		err = nil
		for k := range want.means {
			distance := math.Abs(got.means[k]-want.means[k]) / math.Sqrt(got.variances[k]+want.variances[k])
			if math.IsNaN(distance) {
				distance = math.Inf(1)
			}
			if distance > worst && !r.cells[k/2].belowCut {
				worst = distance
				err = fmt.Errorf("function %d of %s has the mean %.4f, and should have %.4f: %.1f standard errors apart; the samplers are %v",
					k%2+1, r.cells[k/2].name, got.means[k], want.means[k], distance, r.plan.Updates())
			}
		}
		if err == nil {
			break
		}
	}
	return err
}
