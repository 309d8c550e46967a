package fit_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/bmodel/bmodel/fit"
)

func ExampleRun() {
	files := fstest.MapFS{
		"rate.bm":   {Data: []byte("model { rate ~ dgamma(1, 1); for (i in 1:length(count)) { count[i] ~ dpois(rate) } }")},
		"sites.csv": {Data: []byte("site,count\nLip,3\nLung,20\nLip,2\nLung,30\n")},
	}
	request := fit.Request{Model: "rate.bm", Files: files, Data: []string{"sites.csv"}, By: []string{"site"}, Seed: 1}
	result, err := fit.Run(context.Background(), request, fit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer result.Close()
	err = result.Each(func(g *fit.Group) error {
		_, err := fmt.Printf("%s %.0f\n", g.Key[0], g.Variables[0].Mean)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// Lip 2
	// Lung 17
}
