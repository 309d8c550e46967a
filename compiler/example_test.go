package compiler_test

import (
	"fmt"
	"log"

	"github.com/bmodel/bmodel/compiler"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

func ExampleCompile() {
	source, err := lang.Parse("counts.bm", `model {
  for (i in 1:length(y)) { y[i] ~ dpois(rate) }
  rate ~ dgamma(1, 1)
}`, lang.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, counts := range [][]float64{{3, 5}, {3, 0.5}} {
		set, err := data.NewSet(data.Vector("y", counts))
		if err != nil {
			log.Fatal(err)
		}
		if model, err := compiler.Compile(source, set, compiler.Options{}); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(model.Variables(), model.Warnings())
		}
	}
	// Output:
	// [y rate] []
	// counts.bm:2:28: error: y[2] is 0.5, but dpois gives only whole numbers
	//     2 |   for (i in 1:length(y)) { y[i] ~ dpois(rate) }
	//       |                            ^
	//   y[2] is 0.5 in the data
	//   Correct the value, write NA if it stands for a missing one, or choose a distribution that allows it.
	//   For a count that is meant to be fractional, as after a continuity correction, write y[i] ~ dloglik(y[i] * log(rate) - rate).
}
