package textfile_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/source/textfile"
)

func gzipped(t testing.TB, text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal("cannot compress")
	}
	return out.String()
}

func TestDecode(t *testing.T) {
	type form = textfile.Form
	for _, c := range []struct {
		raw, given string
		want       form
	}{
		{"aé\nb\n", "", form{Encoding: "UTF-8"}},
		{"\ufeffaé\r\nb\r", "windows-1250", form{Encoding: "UTF-8"}},
		{"aé\r\r\nb\n\x1a", "", form{Encoding: "UTF-8"}},
		{"\xff\xfea\x00\xe9\x00\r\x00\n\x00b\x00\n\x00", "", form{Encoding: "UTF-16LE"}},
		{"a\x00\xe9\x00\n\x00b\x00\n\x00", "", form{Encoding: "UTF-16LE"}},
		{"\xfe\xff\x00a\x00\xe9\x00\n\x00b\x00\n", "", form{Encoding: "UTF-16BE"}},
		{"a\xe9\nb\n", "", form{Encoding: "Windows-1252", Guessed: true}},
		{"a\x82\nb\n", "CP850", form{Encoding: "cp850"}},
		{"a\x8e\rb\r", "macintosh", form{Encoding: "macintosh"}},
		{gzipped(t, "\ufeffaé\nb\n"), "", form{Encoding: "UTF-8", Gzip: true}},
	} {
		got, err := textfile.Decode(strings.NewReader(c.raw), textfile.Options{Encoding: c.given})
		if diff := cmp.Diff(textfile.Text{Content: "aé\nb\n", Form: c.want}, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", c.raw, err, diff)
		}
	}
}

func TestRefusals(t *testing.T) {
	long := strings.Repeat("x", 1000)
	for _, c := range []struct {
		raw  string
		opts textfile.Options
		want string
	}{
		{long, textfile.Options{Limit: 999}, "limit of 999 bytes"},
		{gzipped(t, long), textfile.Options{Limit: 100}, "limit of 100 bytes"},
		{gzipped(t, long)[:20], textfile.Options{}, "damaged"},
		{"CDOo\x00\x00", textfile.Options{}, "WinBUGS"},
		{"some\x00text that is long", textfile.Options{}, "not a text file"},
		{"a", textfile.Options{Encoding: "klingon"}, "unknown"},
	} {
		if _, err := textfile.Decode(strings.NewReader(c.raw), c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := textfile.Decode(strings.NewReader(long), textfile.Options{Limit: 1000}); err != nil {
		t.Errorf("a file at the limit: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\n", "\xff\xfea\x00", "\xe9", gzipped(f, "a")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		text, err := textfile.Decode(strings.NewReader(raw), textfile.Options{Limit: 1 << 16})
		if err == nil && (!utf8.ValidString(text.Content) || strings.ContainsAny(text.Content, "\r\x00")) {
			t.Errorf("%q is not clean text", text.Content)
		}
	})
}
