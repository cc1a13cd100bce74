package document

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/gofont/goregular"
)

// An A4 page, in points.
const (
	left, right, top, bottom = 56.0, 539.0, 56.0, 780.0
	valueColumn, gutter      = 280.0, 10.0
	textSize, leading        = 9.0, 12.0
	padding                  = 2.5
	indent, maxIndents       = 9.0, 12
	maxPages                 = 200
)

// Shades of grey.
const black, dim, faint = 0, 90, 200

var errTooLong = fmt.Errorf("it would fill more than %d pages", maxPages)

// RenderPDF puts the [Rows] of a document on pages, and attaches the document
// itself. A character that the font lacks is written as its code.
func RenderPDF(title, signedAs string, at time.Time, mediaType string, data []byte) ([]byte, error) {
	rows, err := Rows(mediaType, data)
	if err != nil {
		return nil, err
	}
	syntax, _ := syntaxOf(mediaType) // Rows has accepted it.
	p := pages{Fpdf: fpdf.New("P", "pt", "A4", "")}
	// The library writes into the font's bytes as it takes a subset.
	p.AddUTF8FontFromBytes("Go", "", slices.Clone(goregular.TTF))
	p.SetFont("Go", "", textSize)
	p.SetAutoPageBreak(false, 0)
	p.SetTitle(wrap(visible(title), math.Inf(1), 1)[0], true) // The library garbles what is beyond the font.
	p.SetProducer("Rolegate", false)
	p.SetCreationDate(at.UTC())
	p.SetModificationDate(at.UTC())
	p.SetCatalogSort(true)
	p.SetAttachments([]fpdf.Attachment{{Content: data, Filename: "document." + syntax, Description: "What these pages show"}})

	p.newPage()
	p.paragraph(title, 18, black)
	p.paragraph("Signed as "+signedAs, 11, black)
	p.paragraph(at.UTC().Format("2 January 2006, 15:04:05 UTC"), textSize, dim)
	p.y += leading
	for _, row := range rows {
		if err := p.row(row); err != nil {
			return nil, err
		}
	}
	p.rule()
	p.number()
	var out bytes.Buffer
	if err := p.Output(&out); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

type pages struct {
	*fpdf.Fpdf
	y float64 // the top of the next line
}

func (p *pages) newPage() {
	p.AddPage()
	p.y = top
}

// write puts text on the line at p.y.
func (p *pages) write(x float64, text string, shade int) {
	if text != "" {
		size, _ := p.GetFontSize()
		p.SetTextColor(shade, shade, shade)
		p.Text(x, p.y+size, text)
	}
}

func (p *pages) paragraph(text string, size float64, shade int) {
	p.SetFontSize(size)
	for _, line := range wrap(visible(text), (right-left)/size, math.MaxInt) {
		if p.y+size > bottom {
			p.newPage()
		}
		p.write(left, line, shade)
		p.y += 1.5 * size
	}
	p.SetFontSize(textSize)
}

func (p *pages) rule() {
	p.SetDrawColor(faint, faint, faint)
	p.SetLineWidth(0.4)
	p.Line(left, p.y, right, p.y)
}

// row draws a rule and then the row, so that a wrapped line cannot pass for another row.
// Only the margin tells of depth and continuation: no document can write there.
func (p *pages) row(row Row) error {
	const linesOnPage, margin = 60, 14.0
	x := left + indent*float64(min(row.Depth, maxIndents))
	names := wrap(row.Name, (valueColumn-gutter-x)/textSize, maxPages*linesOnPage)
	values := wrap(row.Value, (right-valueColumn)/textSize, maxPages*linesOnPage)
	lines := max(len(names), len(values))
	if lines <= linesOnPage && p.y+padding+float64(lines)*leading > bottom || p.y+padding+leading > bottom {
		p.rule()
		p.newPage()
	}
	p.rule()
	p.y += padding
	if row.Depth > maxIndents {
		p.write(margin, "level "+strconv.Itoa(row.Depth+1), dim)
	}
	for i := range lines {
		if p.y+leading > bottom {
			p.newPage()
			p.write(margin, "cont.", dim)
		}
		if p.PageCount() > maxPages {
			return errTooLong
		}
		if i < len(names) {
			p.write(x, names[i], dim)
		}
		if i < len(values) {
			p.write(valueColumn, values[i], black)
		}
		p.y += leading
	}
	p.y += padding
	return nil
}

func (p *pages) number() {
	p.y = bottom + 2*leading
	for page := 1; page <= p.PageCount(); page++ {
		p.SetPage(page)
		p.write(left, fmt.Sprintf("Page %d of %d", page, p.PageCount()), dim)
	}
}
