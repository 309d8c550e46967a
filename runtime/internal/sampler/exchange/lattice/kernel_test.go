package lattice

import (
	"math"
	"slices"
	"testing"

	"github.com/bmodel/bmodel/internal/numeric/random"
)

func TestKernelKeepsEverySum(t *testing.T) {
	for _, c := range []struct {
		name  string
		rows  []Vector
		whole []bool
		size  int
	}{
		{"one sum and a bystander", []Vector{{{0, 1}, {1, 1}, {2, 1}}}, []bool{true, true, true, true}, 3},
		{"margins of a table", []Vector{
			{{0, 1}, {1, 1}, {2, 1}}, {{3, 1}, {4, 1}, {5, 1}}, {{0, 1}, {3, 1}}, {{1, 1}, {4, 1}}, {{2, 1}, {5, 1}},
		}, slices.Repeat([]bool{true}, 6), 2},
		{"coins", []Vector{{{0, 6}, {1, 10}, {2, 15}}}, []bool{true, true, true}, 2},
		{"mixed", []Vector{{{0, 1}, {1, 0.3}, {2, 7}}}, []bool{true, false, false}, 2},
		{"no freedom", []Vector{{{0, 1}, {1, 1}}, {{0, 1}, {1, -1}}}, []bool{false, false}, 0},
	} {
		basis := Kernel(c.rows, c.whole, random.New(1, 0))
		if len(basis) != c.size {
			t.Errorf("%s: %d vectors, want %d", c.name, len(basis), c.size)
		}
		for _, vector := range basis {
			step := make([]float64, len(c.whole))
			for _, entry := range vector {
				step[entry.Index] = entry.Value
				if c.whole[entry.Index] && entry.Value != math.Round(entry.Value) {
					t.Errorf("%s: %v is not whole", c.name, vector)
				}
			}
			for _, row := range c.rows {
				change := 0.0
				for _, entry := range row {
					change += entry.Value * step[entry.Index]
				}
				if math.Abs(change) > 1e-12 {
					t.Errorf("%s: %v changes %v by %g", c.name, vector, row, change)
				}
			}
		}
	}
}

func TestKernelTakesTheShortestWholeStep(t *testing.T) {
	basis := Kernel([]Vector{{{0, 4}, {1, 6}}}, []bool{true, true}, random.New(1, 0))
	if len(basis) != 1 || math.Abs(basis[0][0].Value) != 3 || math.Abs(basis[0][1].Value) != 2 {
		t.Errorf("got %v, want (3, -2) or its negative", basis)
	}
}
