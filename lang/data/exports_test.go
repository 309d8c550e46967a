package data_test

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xuri/excelize/v2"

	"github.com/bmodel/bmodel/lang/data"
)

func refusal(text string, opts data.Options) error {
	_, err := data.Read("f", strings.NewReader(text), opts)
	return err
}

func unusable(set *data.Set, name string) error {
	_, err := set.Match(name)
	return err
}

func TestPartialPeriodsAreLeftOut(t *testing.T) {
	const years = "Notes,Year,Year Code,Deaths\n,2023,2023,610\n,2024 (provisional),2024,640\n,2025 (provisional and partial),2025,150\n"
	for _, text := range []string{years, strings.ReplaceAll(strings.ReplaceAll(years, "Notes,", ""), "\n,", "\n"), strings.ToUpper(years)} {
		set := read(t, text, data.Options{})
		hasValues(t, set, "Year", 2023, 2024)
		hasValues(t, set, "Year Code", 2023, 2024)
		mentions(t, set.Files()[0].Warnings, "--keep-partial")
		hasValues(t, read(t, text, data.Options{KeepPartial: true}), "Year", 2023, 2024, 2025)
	}
	months := read(t, "Notes\tYear\tYear Code\tMonth\tDeaths\tPopulation\n"+
		"\t2025 (provisional and partial)\t2025\tJan., 2025 (provisional)\t70\tNot Applicable\n"+
		"\t2025 (provisional and partial)\t2025\tFeb., 2025 (provisional and partial)\t9\tNot Applicable\n", data.Options{})
	hasValues(t, months, "Month", 2025)
	equal(t, []string{"Year", "Year Code", "Month", "Deaths"}, months.Names())
	mentions(t, months.Files()[0].Warnings, "no populations")

	tabnet := read(t, "Ano;Casos\n<2008;7\n2008;-\n2009;1\n", data.Options{Zero: []string{"-"}})
	hasValues(t, tabnet, "Casos", 0, 1)
	fails(t, unusable(read(t, "Ano;Casos\n2008;-\n2009;1\n", data.Options{}), "Casos"), "--zero -")
	// Neither a limit of detection nor a tumour's response is a period.
	hasValues(t, read(t, "titre,y\n1040,1\n1730,2\n>2000,3\n", data.Options{}), "y", 1, 2, 3)
	hasValues(t, read(t, "response,y\nyes (partial),1\nno,2\n", data.Options{}), "y", 1, 2)
}

func TestWideTables(t *testing.T) {
	count := data.Options{Wide: []string{"count"}, Zero: []string{"-"}}
	for text, want := range map[string][4]float64{
		"state,2010,2011\nOhio,4,5\n":                                         {2010, 2011, 4, 5},
		"state,2010,2011\n,-,-\nOhio,4,5\n":                                   {2010, 2011, 4, 5},
		"2010 2011\n4 5\n":                                                    {2010, 2011, 4, 5},
		"\"\",\"X2010\",\"X2011\"\n\"Ohio\",4,NA\n":                           {2010, 2011, 4, na},
		"Country,2010 [YR2010],2011 [YR2011]\nChad,..,5\n":                    {2010, 2011, na, 5},
		"unit,sex,geo\\time\t2011 \t2010 \nNR,T,AA\t412 p\t: c\n":             {2011, 2010, 412, na},
		"freq,geo\\TIME_PERIOD\t2020M01\t2021M01\nM,AA\t1.5 bp\t: \n":         {2020, 2021, 1.5, na},
		"Casos\nRegião;2008/Jan;2009/Jan;Total\n1 Norte;-;6;6\nTotal;-;6;6\n": {2008, 2009, 0, 6},
	} {
		set := read(t, text, count)
		hasValues(t, set, "year", want[:2]...)
		hasValues(t, set, "count", want[2:]...)
	}
	eurostat := read(t, "unit,sex,geo\\time\t2011\t2010\nNR,T,AA\t1\t2\nNR,T,BB\t3\tx\n", count)
	hasValues(t, must(must(eurostat.Where("sex", "T")).Where("geo", "AA")), "count", 1, 2)
	fails(t, unusable(eurostat, "count"), "f:3")
	equal(t, []string{"2008-02-01", "2008-12-01"}, func() []string {
		groups := must(read(t, "UF;2008/Fev;2008/Dez\nAcre;1;2\n", count).GroupBy("year"))
		return append(groups.Key(0), groups.Key(1)...)
	}())

	files := fstest.MapFS{"a": {Data: []byte("g,2010,2011\nx,1,2\n")}, "b": {Data: []byte("g;2010;2011\nx;10;20\n")}}
	both := must(data.ReadFS(files, []string{"a", "b"}, data.Options{Wide: []string{"count", "population"}}))
	hasValues(t, both, "year", 2010, 2011)
	hasValues(t, both, "population", 10, 20)

	mentions(t, read(t, "state,2010,2011\nOhio,4,5\n", data.Options{}).Files()[0].Notes, "--wide")
	fails(t, refusal("year,count\n2001,2050\n", count), "--wide count needs")
}

func TestPeriodsGiveMidpoints(t *testing.T) {
	for labels, want := range map[string][]float64{
		"1990-1994 1995–1999": {1992, 1997}, "1999/00 2000/01": {1999.5, 2000.5}, "2000-04 2005-09": {2002, 2007},
		"2000Q1 2000-Q4": {2000.125, 2000.875}, "Q2-2001 Q3-2000": {2001.375, 2000.625}, "2000H2 2001S1": {2000.75, 2001.25},
	} {
		periods := get(t, read(t, "p,y\n"+strings.ReplaceAll(labels, " ", ",1\n")+",1\n", data.Options{}), "p")
		equal(t, want, periods.Midpoints().Values)
	}
	if get(t, read(t, "age,y\n60-64,1\n65-69,2\n", data.Options{}), "age").Midpoints() != nil {
		t.Error("ages are taken for periods")
	}
	hasValues(t, must(read(t, "p,y\n1990-1994,1\n1995-1999,2\n", data.Options{}).Compare("p", ">=", "1995")), "y", 2)
}

func TestFootnotesWithNumbers(t *testing.T) {
	for _, note := range []string{"\nSource: Registry, 2020", "Source: Registry, 2020,", "* provisional, 1996", "\nAccessed 3 May, 2021\nSee table 2, 4, 5, 6"} {
		set := read(t, "year,count,population\n1995,1,10\n1996,2,20\n"+note+"\n", data.Options{})
		hasValues(t, set, "year", 1995, 1996)
		mentions(t, set.Files()[0].Notes, "footnote")
	}
	fails(t, refusal("state,year,count\nOhio,1995,1\nOhio,1996,1\nUtah,1996\n", data.Options{}), "cut short")
}

func TestTotalsThatAreChosenAwayNeedNoWarning(t *testing.T) {
	set := read(t, "race,y\ntotal,3\nwhite,1\ntotal,4\nwhite,2\n", data.Options{})
	mentions(t, set.Files()[0].Warnings, "2 rows as totals")
	equal(t, nil, must(set.Where("race", "white")).Files()[0].Warnings)
	equal(t, nil, must(set.Where("race", "total")).Files()[0].Warnings)
}

func TestAttributesThatAreCode(t *testing.T) {
	for _, text := range []string{
		`d <- structure(list(x = c(1, 3)), row.names = c(NA, -2L), class = c("data.table", "data.frame"), .internal.selfref = <pointer: 0x55e6>)`,
		`x <- structure(c(a = 1, b = 3), dim = 2L, class = c("xtabs", "table"), call = quote(xtabs(n ~ g, d[g != ")", ])))`,
		`d <- structure(list(x = c(1, 3)), terms = x ~ log(z), class = "data.frame")`,
	} {
		hasValues(t, read(t, text, data.Options{}), "x", 1, 3)
	}
}

func TestGuardedLabelsComeBack(t *testing.T) {
	equal(t, []string{"+ve", "-ve"}, get(t, read(t, "arm,y\n'-ve,1\n'+ve,2\n", data.Options{}), "arm").Levels)
}

func TestSEERFlags(t *testing.T) {
	files := fstest.MapFS{
		"s.dic": {Data: []byte("[Export Options]\nField delimiter=tab\nFlags included=true\n[Life Page Variables]\nVar1Name=Year\nVar2Name=Relative\n")},
		"s.txt": {Data: []byte("2001\t0.931#\n2002\t1.000*\n2003\t+\n")},
	}
	set := must(data.ReadFS(files, []string{"s.dic"}, data.Options{}))
	hasValues(t, set, "Relative", 0.931, 1, na)
	mentions(t, set.Files()[0].Notes, "flags")
}

func TestZippedTable(t *testing.T) {
	archive := func(names ...string) string {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		for _, name := range names {
			must(must(w.Create(name)).Write([]byte("x;y\n1,5;2\n")))
		}
		must(0, w.Close())
		return out.String()
	}
	hasValues(t, read(t, archive("d/a.csv", "__MACOSX/d/._a.csv", "README.txt"), data.Options{}), "x", 1.5)
	fails(t, refusal(archive("a.csv", "b.csv"), data.Options{}), "--sheet")
	hasValues(t, read(t, archive("a.csv", "d/b.csv"), data.Options{Sheet: "b.csv"}), "y", 2)
}

func TestWorkbookCellsThatAreNotWhatTheySeem(t *testing.T) {
	book := excelize.NewFile()
	for _, code := range []string{"mmmm", `[$-411]ggge"年"m"月"`, "[h]:mm:ss", "0.00E+00", `0.0 \m`} {
		must(book.NewStyle(&excelize.Style{CustomNumFmt: &code}))
	}
	withCells := func(cells ...string) string {
		rows := `<row><c t="str"><v>x</v></c></row><row>` + strings.Join(cells, "</row><row>") + "</row>"
		return rezipped(t, must(book.WriteToBuffer()).String(), "</sheetData>", rows+"</sheetData>")
	}
	for _, style := range []string{"1", "2"} {
		hasValues(t, read(t, withCells(`<c s="`+style+`"><v>43831</v></c>`), data.Options{}), "x", 2020)
	}
	mentions(t, read(t, withCells(`<c s="3"><v>1.5</v></c>`), data.Options{}).Files()[0].Warnings, "in days")
	hasValues(t, read(t, withCells(`<c s="4"><v>43831</v></c>`, `<c s="5"><v>7</v></c>`), data.Options{}), "x", 43831, 7)

	codes := read(t, withCells("<c><v>410.10000000000002</v></c>", "<c><v>250.125</v></c>"), data.Options{Factors: []string{"x"}})
	equal(t, []string{"250.125", "410.1"}, get(t, codes, "x").Levels)
	fails(t, unusable(read(t, withCells(`<c t="str"><v>drug</v></c>`, `<c t="e"><v>#REF!</v></c>`), data.Options{}), "x"), "spreadsheet's error")

	const zero = "<c><f>1+2</f><v>0</v></c>"
	hasValues(t, read(t, withCells("<c><v>1</v></c>", zero), data.Options{}), "x", 1, 0)
	must(0, book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)}))
	fails(t, unusable(read(t, withCells("<c><v>1</v></c>", zero), data.Options{}), "x"), "without its result")
}
