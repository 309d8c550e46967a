//go:build unix

package page

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bmodel/bmodel/fit/internal/result"
	"github.com/bmodel/bmodel/internal/result/report"
)

func TestPageWorksInChromium(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	const label = `</text></svg><img src=x onerror=alert(1)>`
	dir := t.TempDir()
	b := startBrowser(t, dir)
	run := sampleRun(t, simulate(t, 2, 20, independent(10_000)...))
	run.Answer, run.Checks = sampleAnswer(label), []Check{normalCheck("count", 1)}
	path := filepath.Join(dir, "page.html")
	b.check(os.WriteFile(path, []byte(written(t, run)), 0o600))
	b.await("Page.loadEventFired", "", func() { b.call("Page.navigate", fmt.Sprintf(`{"url": %q}`, "file://"+path)) })

	for _, c := range []struct{ what, script, want string }{
		{"the title", `document.querySelector("h1").textContent`, "Trend in rates"},
		{"a label", `document.querySelector("#answer td").textContent`, label},
		{"markup from a label", `document.images.length`, "0"},
		{"the first figure is drawn", `document.querySelector("#answer svg").getBoundingClientRect().height > 100`, "true"},
		{"nothing overflows", `document.documentElement.scrollWidth <= innerWidth`, "true"},
		{"few rows are laid out", `byId("summary-rows").rows.length <= 500`, "true"},
		{"the rows counted", `byId("range").textContent.split(" of ")[1]`, "10000"},
		{"the next rows", `(byId("next").click(), byId("summary-rows").rows[0].cells[0].textContent == "u[" + (byId("summary-rows").rows.length + 1) + "]")`, "true"},
		{"a search", `(byId("find").value = "u[9876]", byId("find").dispatchEvent(new Event("input")), byId("range").textContent)`, "1 to 1 of 1"},
	} {
		if got := b.evaluate(c.script); got != c.want {
			t.Errorf("%s: got %q, want %q", c.what, got, c.want)
		}
	}

	name := b.evaluate(`document.querySelector("figure").dataset.file`)
	for format, mark := range map[string]string{"svg": "<svg", "pdf": "%PDF-", "png": "\x89PNG"} {
		b.await("Browser.downloadProgress", `"completed"`, func() { b.evaluate(`document.querySelector("button[data-format=` + format + `]").click()`) })
		if saved, err := os.ReadFile(filepath.Join(dir, name+"."+format)); err != nil || !strings.HasPrefix(string(saved), mark) || len(saved) < 1000 {
			t.Errorf("the saved %s has %d bytes, from %.10q; %v", format, len(saved), saved, err)
		}
	}

	for _, event := range b.events {
		text := string(event.Params)
		isLocal := strings.Contains(text, `"request":{"url":"file://`+path) || strings.Contains(text, `"request":{"url":"blob:`) || strings.Contains(text, `"request":{"url":"data:`)
		if event.Method == "Runtime.exceptionThrown" || event.Method == "Log.entryAdded" || event.Method == "Network.requestWillBeSent" && !isLocal {
			t.Errorf("%s: %s", event.Method, text)
		}
	}
}

func TestIndexSortsInChromium(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	table := &report.Table{Title: "Changes", Columns: []report.Column{{Heading: "Site"}, {Heading: "APC"}, {Heading: "Doubt"}}}
	var groups []Group
	for i, apc := range []float64{2, math.NaN(), -10, 11} {
		site := string(rune('a' + i))
		groups = append(groups, Group{Number: i, Key: []string{site}, Outcome: result.Converged})
		table.Rows = append(table.Rows, []report.Cell{report.TextCell(site), report.EstimateCell(apc, apc-1, apc+1), {}})
	}
	index := &Index{Columns: []string{"Site"}, Groups: slices.Values(groups), Summaries: []Summary{{table, []int{0, 1, 2, 3}}}}
	dir := t.TempDir()
	b, path := startBrowser(t, dir), filepath.Join(dir, "index.html")
	b.check(os.WriteFile(path, []byte(written(t, index)), 0o600))
	b.await("Page.loadEventFired", "", func() { b.call("Page.navigate", fmt.Sprintf(`{"url": %q}`, "file://"+path)) })
	for _, want := range []string{"c,a,d,b", "d,a,c,b"} {
		b.evaluate(`document.querySelectorAll("th button")[1].click()`)
		if got := b.evaluate(`Array.from(document.querySelectorAll("tbody tr"), (row) => row.cells[0].textContent)`); got != want {
			t.Errorf("the order is %s, want %s", got, want)
		}
	}
}
