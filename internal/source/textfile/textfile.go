// Package textfile turns files, however they were saved, into UTF-8 with "\n" line ends.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"

	"github.com/bmodel/bmodel/internal/system"
)

// DefaultLimit is the most text, in bytes after unpacking, that is read from one file.
const DefaultLimit = 2 << 30

// Options adjusts decoding. The zero value detects everything.
type Options struct {
	Limit    int64  // most bytes after unpacking; 0 means DefaultLimit
	Encoding string // such as "windows-1250"; a byte-order mark overrides it
}

// Form tells how a file was stored.
type Form struct {
	Encoding string // "UTF-8", "UTF-16LE", "Windows-1252"...
	Guessed  bool   // the text is not Unicode and no code page was given
	Gzip     bool
}

// Text is a decoded file.
type Text struct {
	Content string
	Form
}

// Decode reads all of r as text. Its errors do not name the file.
func Decode(r io.Reader, opts Options) (Text, error) {
	stream, err := Open(r, opts)
	if err != nil {
		return Text{}, err
	}
	return stream.Text()
}

// Stream is a file with its compression, byte-order mark and declared encoding undone.
type Stream struct {
	*bufio.Reader
	Form
	stored int64 // the file's size, if it is known
}

// Open prepares r for a caller that cannot afford to hold the whole text.
// Line ends are left as they are, and no code page is guessed.
func Open(r io.Reader, opts Options) (*Stream, error) {
	if opts.Limit <= 0 {
		opts.Limit = DefaultLimit
	}
	s := &Stream{Reader: bufio.NewReader(r), Form: Form{Encoding: "UTF-8"}, stored: storedSize(r)}
	if s.stored > opts.Limit {
		return nil, tooLarge(opts.Limit)
	}
	r = s.Reader
	if head, _ := s.Peek(2); string(head) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil, damaged(err)
		}
		s.Gzip, r = true, unpacked
	}
	s.Reader = bufio.NewReaderSize(&guard{r: r, left: opts.Limit, limit: opts.Limit, gzip: s.Gzip}, bufferSize)
	head, err := s.Peek(sniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	found, err := detect(head, opts.Encoding)
	if err != nil {
		return nil, err
	}
	if _, err := s.Discard(len(found.mark)); err != nil {
		return nil, err
	}
	s.Encoding = found.name
	if found.encoding != nil {
		s.Reader = bufio.NewReaderSize(transform.NewReader(s.Reader, found.encoding.NewDecoder()), bufferSize)
	}
	return s, nil
}

// storedSize is 0 if r does not tell.
func storedSize(r io.Reader) int64 {
	switch r := r.(type) {
	case interface{ Size() int64 }:
		return r.Size()
	case fs.File:
		if info, err := r.Stat(); err == nil {
			return info.Size()
		}
	}
	return 0
}

const (
	bufferSize = 64 << 10
	sniffSize  = 512
)

// Text reads the rest of the stream.
func (s *Stream) Text() (Text, error) {
	head, _ := s.Peek(sniffSize)
	if err := refuseBinary(head); err != nil {
		return Text{}, err
	}
	all, err := readAll(s.Reader, s.stored)
	if err != nil {
		return Text{}, err
	}
	// DOS programs end a file with Ctrl-Z, and some pad it with zeros.
	text := Text{Content: strings.TrimRight(all, "\x00\x1a"), Form: s.Form}
	if strings.Contains(text.Content, "\x00") {
		return Text{}, errors.New("this is not a text file (it holds zero bytes); save it as plain text")
	}
	if !utf8.ValidString(text.Content) {
		text.Content, text.Encoding, text.Guessed = fromWindows1252(text.Content), "Windows-1252", true
	}
	if strings.Contains(text.Content, "\r") {
		text.Content = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text.Content)
	}
	return text, nil
}

// fromWindows1252 converts only the bytes that are not UTF-8, since files pasted together may mix the two.
func fromWindows1252(s string) string {
	var out strings.Builder
	out.Grow(len(s))
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		out.WriteRune(r)
		s = s[size:]
	}
	return out.String()
}

// refuseBinary names the binary files that users mistake for text.
func refuseBinary(head []byte) error {
	const fromR = "write it from R with dump() or write.csv()"
	for _, kind := range []struct{ magic, what, cure string }{
		{"CDOo", "a WinBUGS compound document (.odc)", "open it in WinBUGS or OpenBUGS and save it as plain text"},
		{"\xd0\xcf\x11\xe0", "an old or password-protected Office file (.xls, .doc)", "save it as plain text, CSV or .xlsx"},
		{"PK\x03\x04", "a zip archive or an Office document", "unpack it, or save it as plain text"},
		{"%PDF-", "a PDF", "copy its text into a plain text file"},
		{"{\\rtf", "rich text (.rtf)", "save it as plain text"},
		{"RDX2\n", "an R workspace", fromR},
		{"RDX3\n", "an R workspace", fromR},
		{"X\n\x00\x00", "an R object (.rds)", fromR},
		{"$FL2", "an SPSS file", "export it as CSV"},
		{"<stata_dta>", "a Stata file", "export it as CSV"},
		{"PAR1\x15", "a Parquet file", "export it as CSV"},
		{"\xfd7zXZ", "compressed with xz", "unpack it, or use gzip"},
		{"BZh91AY", "compressed with bzip2", "unpack it, or use gzip"},
	} {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return fmt.Errorf("this is %s, not a text file; %s", kind.what, kind.cure)
		}
	}
	return nil
}

// guard fails, where io.LimitReader would silently cut the file short.
type guard struct {
	r           io.Reader
	left, limit int64
	gzip        bool
	err         error // kept, because bufio reports an error only once
}

func (g *guard) Read(p []byte) (int, error) {
	if g.err != nil {
		return 0, g.err
	}
	n, err := g.r.Read(p)
	g.left -= int64(n)
	switch {
	case g.left < 0:
		err = tooLarge(g.limit)
	case g.gzip && err != nil && !errors.Is(err, io.EOF):
		err = damaged(err)
	}
	g.err = err
	return n, err
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the file is larger than the limit of %s; split it or leave out what is not needed", size(limit))
}

// ErrMemory says that a file is within the limit, but could not be held.
var ErrMemory = errors.New("the file is too large for the memory at hand; split it or leave out what is not needed")

// ReadAll reads what is left of r, unless that is over DefaultLimit or too much for the memory at hand.
func ReadAll(r io.Reader) (string, error) {
	if storedSize(r) > DefaultLimit {
		return "", tooLarge(DefaultLimit)
	}
	return readAll(&guard{r: r, left: DefaultLimit, limit: DefaultLimit}, storedSize(r))
}

// readAll reads in pieces and joins them, since one growing buffer would leave several times the text as garbage.
// The first piece has the size expected, and so is usually the only one.
func readAll(r io.Reader, expected int64) (string, error) {
	// A text is held once as read, and at least twice more as cells and numbers.
	const copies, largestPiece = 3, 16 << 20
	var pieces []string
	var total int64
	for room := expected + 1; ; room = min(max(total, bufferSize), largestPiece) {
		if !system.Fits(copies * float64(total+room)) {
			return "", ErrMemory
		}
		var piece strings.Builder
		piece.Grow(int(room))
		n, err := io.CopyBuffer(&piece, io.LimitReader(r, room), make([]byte, min(room, bufferSize)))
		pieces, total = append(pieces, piece.String()), total+n
		if err != nil {
			return "", err
		}
		if n < room {
			return strings.Join(pieces, ""), nil
		}
	}
}

func damaged(err error) error {
	return fmt.Errorf("the gzip file is damaged or incomplete (%w); copy or compress it again", err)
}

func size(n int64) string {
	if n >= 1<<20 {
		return fmt.Sprintf("%d MB", n>>20)
	}
	return fmt.Sprintf("%d bytes", n)
}
