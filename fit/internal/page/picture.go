package page

import (
	"bytes"
	"encoding/base64"
	"errors"
	"html/template"
	"path/filepath"

	"github.com/bmodel/bmodel/fit/internal/figure"
	"github.com/bmodel/bmodel/internal/system/outfile"
)

// picture is a drawing on a page. Once encoded, it carries its PDF; the browser makes the PNG.
type picture struct {
	Title, Caption, File string
	SVG                  template.HTML
	PDF                  string // in base 64
	drawing              figure.Drawing
}

// gallery gathers a page's pictures in order.
type gallery []*picture

func (g *gallery) add(title, caption string, drawing figure.Drawing) *picture {
	p := &picture{Title: title, Caption: caption, File: FileName(len(*g)+1, title), drawing: drawing}
	*g = append(*g, p)
	return p
}

func (g gallery) encode() error {
	for _, p := range g {
		svg, svgErr := p.drawing.Encode(figure.SVG)
		pdf, pdfErr := p.drawing.Encode(figure.PDF)
		if err := errors.Join(svgErr, pdfErr); err != nil {
			return err
		}
		// The SVG canvas has escaped every label.
		p.SVG = template.HTML(svg[max(bytes.Index(svg, []byte("<svg")), 0):])
		p.PDF = base64.StdEncoding.EncodeToString(pdf)
	}
	return nil
}

func (g gallery) save(dir string, format figure.Format) ([]string, error) {
	var paths []string
	for _, p := range g {
		image, err := p.drawing.Encode(format)
		if err != nil {
			return paths, err
		}
		path := filepath.Join(dir, p.File+"."+string(format))
		if err := outfile.Write(path, outfile.Bytes(image)); err != nil {
			return paths, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}
