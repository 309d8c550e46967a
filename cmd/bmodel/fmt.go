package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/bmodel/bmodel/internal/source/diag"
	"github.com/bmodel/bmodel/internal/source/textfile"
	"github.com/bmodel/bmodel/internal/system/outfile"
	"github.com/bmodel/bmodel/lang"
)

type fmtCommand struct {
	Files []string `arg:"" name:"file" sep:"none" help:"Model files, or - for standard input."`
	Write bool     `short:"w" xor:"mode" help:"Rewrite the files, as UTF-8, instead of printing them."`
	Check bool     `xor:"mode" help:"Name the files that would change, and exit with status 1 if there are any."`
}

func (fmtCommand) Help() string {
	return `Comments are kept, and the model's meaning never changes.

Examples:

  bmodel fmt mine.bm
  bmodel fmt --write *.bm`
}

func (f *fmtCommand) Run(c *console) (outcome error) {
	for _, path := range f.Files {
		changed, err := f.format(c, path)
		c.show(err)
		if err != nil || changed && f.Check {
			outcome = statusFault
		}
	}
	return outcome
}

func (f *fmtCommand) format(c *console, path string) (changed bool, err error) {
	file := os.Stdin
	if path != "-" {
		file, err = os.Open(path)
		if err != nil {
			return false, err
		}
		defer file.Close()
	}
	var before bytes.Buffer
	text, err := textfile.Decode(io.TeeReader(file, &before), textfile.Options{})
	if err != nil {
		return false, fmt.Errorf("cannot read %s as a model: %w", path, err)
	}
	after, err := lang.Format(path, text.Content)
	if err != nil {
		return false, err
	}
	// Text that was guessed at, or could not be decoded, would not survive being written back.
	isDoubtful := text.Guessed || strings.Count(text.Content, "\uFFFD") > bytes.Count(before.Bytes(), []byte("\uFFFD"))
	changed = after != before.String() && (!isDoubtful || after != text.Content)
	if isDoubtful && !f.Check && (!f.Write || path == "-") {
		c.warnf("%s is not all Unicode, and was read as %s; check its accents", path, text.Encoding)
	}
	switch {
	case f.Check && changed:
		_, err = fmt.Fprintln(c.out, diag.Harmless(path))
	case f.Check:
	case !f.Write || path == "-":
		_, err = io.WriteString(c.out, after)
	case text.Gzip:
		err = fmt.Errorf("%s is compressed; unpack it before rewriting it", path)
	case changed && isDoubtful:
		err = fmt.Errorf("%s is not all Unicode, so rewriting it could damage its text; save it as UTF-8 in an editor first", path)
	case changed:
		file.Close()
		err = outfile.Write(path, outfile.Bytes([]byte(after)))
	}
	return changed, err
}
