package textfile

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

type scheme struct {
	name     string
	mark     string            // the byte-order mark that the file starts with
	encoding encoding.Encoding // nil for UTF-8
}

// detect picks the encoding from the first bytes of a file, else from the name the user gave.
func detect(head []byte, given string) (scheme, error) {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	for _, s := range []scheme{
		{"UTF-8", "\xef\xbb\xbf\xef\xbb\xbf", nil},
		{"UTF-8", "\xef\xbb\xbf", nil},
		{"UTF-32LE", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"UTF-32BE", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"UTF-16LE", "\xff\xfe", little},
		{"UTF-16BE", "\xfe\xff", big},
	} {
		if bytes.HasPrefix(head, []byte(s.mark)) {
			return s, nil
		}
	}
	// Without a mark, UTF-16 shows as a zero in the same half of most byte pairs.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch most := len(head) / 4; {
	case zeros[1] > most && zeros[0] <= most/8:
		return scheme{name: "UTF-16LE", encoding: little}, nil
	case zeros[0] > most && zeros[1] <= most/8:
		return scheme{name: "UTF-16BE", encoding: big}, nil
	case given == "" || bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return scheme{name: "UTF-8"}, nil
	}
	return named(given)
}

func named(name string) (scheme, error) {
	found, err := htmlindex.Get(name)
	if err != nil {
		found, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || found == nil {
		return scheme{}, fmt.Errorf("the encoding %q is unknown; use a name such as utf-8, windows-1250, cp850, macintosh or shift_jis", name)
	}
	if found == unicode.UTF8 {
		return scheme{name: "UTF-8"}, nil
	}
	return scheme{name: strings.ToLower(name), encoding: found}, nil
}
