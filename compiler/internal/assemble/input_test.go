package assemble

import (
	"os"
	"path/filepath"
	"testing"

	declared "github.com/bmodel/bmodel/internal/pipeline/inputs"
	"github.com/bmodel/bmodel/internal/pipeline/program"
	"github.com/bmodel/bmodel/lang"
	"github.com/bmodel/bmodel/lang/data"
)

const regression = `
input {
  example "rows.csv" with X = (dose, sex), y = outcome, scale = 3
  column y "Outcome"
  column time "Time"
  column site = 1 "Site"
  matrix X "Covariates"
  setting scale = 1 "Prior scale"
  setting horizon = scale * max(time) "Last time"
  sort by time
}
data { P <- length(X[1, ]) }
model {
  for (i in 1:length(y)) { y[i] ~ dnorm(u[site[i]] + inprod(X[i, ], beta), 1) }
  for (s in 1:max(site)) { u[s] ~ dnorm(0, 1) }
  for (p in 1:P) { beta[p] ~ dnorm(0, 1 / scale); ratio[p] <- exp(beta[p]) }
}
report { monitor beta, u[1], deviance }`

const rows = "outcome,Time,dose,sex,place\n10,3,0.3,male,north\n20,1,0.1,female,south\n30,2,0.2,male,south\n"

func namesOf(cells []program.Cell) (names []string) {
	for _, cell := range cells {
		names = append(names, cell.Name())
	}
	return names
}

func TestDefaultsAndSorting(t *testing.T) {
	p := build(t, regression, readData(t, "rows.csv", rows), Options{Maps: []data.Mapping{{Name: "y", Columns: []string{"outcome"}}}})
	check(t, "y", p.Data("y").Values, []float64{20, 30, 10})
	check(t, "line of the first row", p.Data("y").Origin(0).Line, 3)
	check(t, "site", p.Data("site").Values, []float64{1, 1, 1})
	check(t, "X", p.Data("X").Dims, []int{3, 0})
	check(t, "horizon", p.Settings()[1].Values, []float64{3})
	cells, deviance := p.Monitors()
	check(t, "monitors", namesOf(cells), []string{"u[1]"})
	check(t, "deviance", deviance, true)
}

func TestColumnsGivenAsSettings(t *testing.T) {
	p := build(t, regression, readData(t, "rows.csv", rows), Options{Settings: []*data.Array{data.Vector("y", []float64{7, 8, 9}), data.Scalar("site", 2)}})
	check(t, "y, sorted with the rows", p.Data("y").Values, []float64{8, 9, 7})
	check(t, "site", p.Data("site").Values, []float64{2, 2, 2})
}

func TestExampleAndLabels(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "rows.csv"), []byte(rows), 0o644); err != nil {
		t.Fatal(err)
	}
	tree, err := lang.Parse(filepath.Join(dir, "m.bm"), regression, lang.Options{})
	if err != nil {
		t.Fatal(err)
	}
	example, err := declared.LoadExample(tree)
	if err != nil {
		t.Fatal(err)
	}
	for scale, settings := range map[float64][]*data.Array{3: nil, 5: {data.Scalar("scale", 5)}} {
		maps, settings := example.Under([]data.Mapping{{Name: "site", Columns: []string{"place"}}}, settings)
		p, err := Compile(tree, example.Data, Options{Maps: maps, Settings: settings})
		if err != nil {
			t.Fatal(err)
		}
		check(t, "horizon", p.Data("horizon").Values, []float64{3 * scale})
		check(t, "X", p.Data("X").Values, []float64{0.1, 0.2, 0.3, 0, 1, 1})
		check(t, "labels of u", p.Variable("u").Labels, [][]string{{"north", "south"}})
		check(t, "labels of ratio", p.Variable("ratio").Labels, [][]string{{"dose", "male"}})
	}
	check(t, "inputs", declared.Declared(tree)[5], declared.Input{Kind: "setting", Name: "horizon", Default: "scale * max(time)", Help: "Last time"})
}

func TestSelect(t *testing.T) {
	p := build(t, `model { for (i in 1:3) { for (j in 1:min(i, 2)) { Y[i, j] ~ dnorm(a, 1) } }; a ~ dnorm(x[1], 1) }`, readData(t, "data.R", `x <- c(1, 2)`), Options{})
	for spec, want := range map[string][]string{
		"a":           {"a"},
		"a[1], x":     {"a", "x[1]", "x[2]"},
		"Y[3,2],a,a":  {"Y[3,2]", "a"},
		"Y[1:2,]":     {"Y[1,1]", "Y[2,1]", "Y[2,2]"},
		"Y[c(3,1),1]": {"Y[3,1]", "Y[1,1]"},
	} {
		cells, err := program.Select(p, spec)
		if err != nil {
			t.Fatal(err)
		}
		check(t, spec, namesOf(cells), want)
	}
}

func TestInitsKeepOnlyUnknownCells(t *testing.T) {
	p := build(t, `model { y[1] ~ dnorm(0, 1); y[2] ~ dnorm(0, 1); y[3] <- y[2] }`, readData(t, "data.R", `y <- c(1, NA, NA)`), Options{})
	inits, _ := p.Inits(readData(t, "inits.R", `y <- c(4, 5, 6)`))
	check(t, "y", inits[p.Variable("y")], []float64{na, 5, na})
}

func TestOrphansLeaveTheModelAndItsReport(t *testing.T) {
	const base = `model {
		y ~ dnorm(mu, tau); mu ~ dnorm(centre, 1); centre ~ dnorm(0, 1)
		tau ~ dgamma(a, 1); a ~ dexp(b); b ~ dexp(1); spread <- 1 / a; ahead ~ dnorm(centre, 1)
	}
	report { monitor mu, a, spread; twice <- 2 * spread; say "{twice}"; say "{mu}" }`
	tree, err := lang.Parse("own.bm", `extend "base.bm" model { tau ~ dexp(1); mu ~ dnorm(0, 1) }`,
		lang.Options{ReadFile: func(string) ([]byte, error) { return []byte(base), nil }})
	if err != nil {
		t.Fatal(err)
	}
	p, err := Compile(tree, readData(t, "data.R", `y <- 1`), Options{})
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, v := range p.Model().Variables {
		names = append(names, v.Name)
	}
	monitors, _ := p.Monitors()
	check(t, "variables", names, []string{"y", "tau", "mu"})
	check(t, "monitors", namesOf(monitors), []string{"mu"})
	check(t, "report's cells", namesOf(p.ReportCells()), []string{"mu"})
}
