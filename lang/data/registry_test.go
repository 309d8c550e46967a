package data_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/bmodel/bmodel/lang/data"
)

// wonder is made up, in the layout of a CDC WONDER export.
var wonder = strings.ReplaceAll(`"Notes"|"State"|"State Code"|"Year"|"Year Code"|Deaths|Population|Crude Rate
|"North"|"01"|"2000"|"2000"|Suppressed|5000|Suppressed
|"North"|"01"|"2001"|"2001"|12|5100|Unreliable
"Total"|"North"|"01"|||Suppressed|10100|Suppressed
|"South"|"02"|"2000"|"2000"|0|Not Applicable|Not Applicable
|"South"|"02"|"2001"|"2001"|40|8000|500.0
"Total"|||||59|18100|326.0
"---"
"Dataset: Causes of Death"
"Show Zero Values: True"
"Show Suppressed: True"
"---"
Caveats:
"1. Some ""quoted"" words, with a comma."
`, "|", "\t")

func TestWonder(t *testing.T) {
	for _, text := range []string{wonder, strings.ReplaceAll(wonder, "\t", ","), "My query\n" + wonder} {
		usual := read(t, text, data.Options{})
		hasValues(t, usual, "deaths", na, 12, 40)
		mentions(t, usual.Files()[0].Warnings, "no population")
		notStated := read(t, strings.Replace(text, "South", "Not Stated", 1), data.Options{})
		hasValues(t, notStated, "deaths", na, 12, 40)
		equal(t, nil, notStated.Files()[0].Warnings)

		set := read(t, text, data.Options{KeepPartial: true})
		equal(t, []string{"State", "State Code", "Year", "Year Code", "Deaths", "Population", "Crude Rate"}, set.Names())
		hasValues(t, set, "deaths", na, 12, 0, 40)
		hasValues(t, set, "population", 5000, 5100, na, 8000)
		equal(t, []data.Censored{{Index: 0, Lower: 1, Upper: 9}}, get(t, set, "deaths").Censored)
		equal(t, "4 numbers from 0 to 40, 1 suppressed", set.Describe("Deaths"))
		mentions(t, set.Files()[0].Notes, "2 total rows")
		mentions(t, set.Files()[0].Notes, "footer")
		_, err := set.Get("Crude Rate")
		fails(t, err, "model the counts")
		hasValues(t, must(set.Where("state code", "2")), "Crude Rate", na, 500)
		equal(t, []string{"01"}, must(set.GroupBy("State Code")).Key(0))
	}
}

func TestSuppressedRanges(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(wonder) }
	for _, c := range []struct {
		text, option string
		lower, upper float64
	}{
		{wonder, "0-5", 0, 5},
		{with("\t0\t", "\t30\t", "\t12\t", "\t20\t", "Causes of Death", "Cancer Statistics"), "", 0, 15},
		{with("\t12\t", "\t20\t", "Some", "Data are suppressed if fewer than 20 cases. Some"), "", 1, 19},
		{"year,deaths\n2000,<5\n2001,7", "1-4", 1, 4},
	} {
		deaths := get(t, read(t, c.text, data.Options{Suppressed: c.option}), "deaths")
		equal(t, []data.Censored{{Lower: c.lower, Upper: c.upper}}, deaths.Censored)
	}
	// A visible count under the threshold shows that the rule is not the one assumed.
	_, err := read(t, with("\t12\t", "\t7\t"), data.Options{}).Get("Deaths")
	fails(t, err, "--suppressed")
	_, err = read(t, with("5000", "5.000"), data.Options{}).Get("Population")
	fails(t, err, "--decimal")
	_, err = data.Read("f", strings.NewReader(wonder+wonder), data.Options{})
	fails(t, err, "another export")
	mentions(t, read(t, with("Suppressed: True", "Suppressed: False"), data.Options{}).Files()[0].Warnings, "biases")
}

const dictionary = `[System]
Database name=Made up

[Export Options]
Data file name=C:\Exports\lung.txt
Variable format=numeric
Field delimiter=tab
Missing character=period
Variable names included=false

[Variables]
Var1Name=Sex
Var2Name=Year of diagnosis
Var3Name=Crude Rate
Var4Name=Count
Var5Name=Population

[Format=Sex]
0="Male and female"
1="  Male"
2="  Female"

[Format=Year of diagnosis]
0=1975-1976
1=1975
2=1976
`

func TestSEER(t *testing.T) {
	const codes = "1\t0\t9.1\t2,041\t20,100\n1\t1\t9.0\t1,020\t10,000\n1\t2\t9.2\t1,021\t10,100\n2\t1\t.\t.\t11,000\n"
	labelled := strings.NewReplacer("numeric", "quotedlabels", "=tab", "=comma", "=false", "=true").Replace(dictionary)
	files := fstest.MapFS{
		"a/lung.dic":    {Data: []byte(dictionary)},
		"a/lung.txt":    {Data: []byte(codes)},
		"a/lung.csv":    {Data: []byte("y\n1")},
		"b/renamed.dic": {Data: []byte(labelled)},
		"b/renamed.gz":  {Data: []byte(gzipped("Sex,Year,Rate,Count,Pop\n\"  Male\",1975,9,1020,10000\n\"  Male\",1976,9.2,1021,10100\n\"  Female\",1975,^,^,11000\n"))},
		"c/alone.dic":   {Data: []byte(dictionary)},
		"d/lung.dic":    {Data: []byte(dictionary)},
		"d/lung.txt":    {Data: []byte("7\t1\t1\t1\t1")},
	}
	for _, paths := range [][]string{{"a/lung.dic"}, {"a/lung.txt"}, {"a/lung.txt", "a/lung.dic"}, {"b/renamed.dic"}, {"b/renamed.gz"}, {"c/alone.dic", "a/lung.txt"}} {
		set := must(data.ReadFS(files, paths, data.Options{Suppressed: "0-15"}))
		hasValues(t, set, "year of diagnosis", 1975, 1976, 1975)
		hasValues(t, set, "count", 1020, 1021, na)
		hasValues(t, set, "population", 10000, 10100, 11000)
		equal(t, []string{"Male", "Female"}, get(t, set, "sex").Levels)
		equal(t, []data.Censored{{Index: 2, Upper: 15}}, get(t, set, "count").Censored)
		equal(t, 2, len(set.Files()))
	}
	hasValues(t, must(data.ReadFS(files, []string{"a/lung.csv"}, data.Options{})), "y", 1)
	_, err := must(data.ReadFS(files, []string{"a/lung.dic"}, data.Options{})).Get("Count")
	fails(t, err, "--suppressed")
	_, err = data.ReadFS(files, []string{"c/alone.dic"}, data.Options{})
	fails(t, err, `"lung.txt" is not beside it`)
	_, err = data.ReadFS(files, []string{"d/lung.dic"}, data.Options{})
	fails(t, err, `d/lung.txt:1: "Sex" has the code "7"`)
}
