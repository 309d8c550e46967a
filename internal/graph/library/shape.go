package library

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/bmodel/bmodel/internal/graph"
	"github.com/bmodel/bmodel/internal/lists"
)

// Extent returns dims without the dimensions of length 1, which BUGS ignores.
func Extent(dims []int) []int {
	return lists.Filter(dims, func(size int) bool { return size != 1 })
}

// Describe puts a shape into words, such as "a 2 x 3 matrix".
func Describe(dims []int) string {
	switch len(dims) {
	case 0:
		return "a single number"
	case 1:
		return fmt.Sprintf("a vector of length %d", dims[0])
	}
	sizes := lists.Map(dims, strconv.Itoa)
	if len(dims) == 2 {
		return "a " + strings.Join(sizes, " x ") + " matrix"
	}
	return "a " + strings.Join(sizes, " x ") + " array"
}

// Single returns an error unless t, which what names, is one number.
func Single(what string, t graph.Tensor) error {
	if len(t.Cells) != 1 {
		return fmt.Errorf("%s must be a single number, but is %s", what, Describe(t.Dims))
	}
	return nil
}

// Vector returns an error unless t, which what names, is a vector that is not empty.
func Vector(what string, t graph.Tensor) error {
	if len(t.Cells) == 0 {
		return fmt.Errorf("%s must have at least one element", what)
	}
	if len(t.Dims) > 1 && len(Extent(t.Dims)) > 1 {
		return fmt.Errorf("%s must be a vector, but is %s", what, Describe(t.Dims))
	}
	return nil
}

// Square returns the order of the square matrix t, which what names. One number is a matrix of order 1.
func Square(what string, t graph.Tensor) (int, error) {
	if len(t.Cells) == 1 {
		return 1, nil
	}
	extent := t.Dims
	if len(extent) > 2 {
		extent = Extent(extent)
	}
	if len(extent) != 2 || extent[0] != extent[1] || extent[0] == 0 {
		return 0, fmt.Errorf("%s must be a square matrix, but is %s", what, Describe(t.Dims))
	}
	return extent[0], nil
}

// ValueDims checks the shapes of a distribution's arguments and returns that of its value.
func ValueDims(d *graph.Distribution, args []graph.Tensor, left []int) ([]int, error) {
	if d.Dims != nil {
		return d.Dims(args, left)
	}
	for k, arg := range args {
		var err error
		switch param := d.Params[min(k, len(d.Params)-1)]; param.Rank {
		case 0:
			err = Single(param.Name, arg)
		case 1:
			err = Vector(param.Name, arg)
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, nil
}
