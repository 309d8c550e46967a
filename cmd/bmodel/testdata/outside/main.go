// This program is built as a module of its own. It does what this command does:
//
//	bmodel run sites.bm --data sites.csv --by site,sex --draws 300 --report sites.html --tables tables
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/bmodel/bmodel/fit"
)

func main() {
	ctx := context.Background()
	request := fit.Request{Model: "sites.bm", Data: []string{"sites.csv"}, By: []string{"site", "sex"}, Draws: 300, Seed: 1}
	request.Files = os.DirFS(".")
	output := fit.Output{Report: "sites.html", Tables: "tables"}
	result, err := fit.Run(ctx, request, fit.Options{For: output, Notify: func(d fit.Diagnostic) { fmt.Fprintln(os.Stderr, d.Text) }})
	if err != nil {
		log.Fatal(err)
	}
	defer result.Close()
	if err := result.Render(ctx, os.Stdout, output); err != nil {
		log.Fatal(err)
	}
}
