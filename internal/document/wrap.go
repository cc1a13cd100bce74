package document

import (
	"strings"
	"sync"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// widths holds each character that the font has, with its width in ems.
var widths = sync.OnceValue(func() map[rune]float64 {
	face, err := sfnt.Parse(goregular.TTF)
	if err != nil {
		panic(err) // The font is part of the program.
	}
	found, em := map[rune]float64{}, fixed.Int26_6(face.UnitsPerEm())
	var buffer sfnt.Buffer
	// The PDF library goes no further than this plane.
	for r := ' '; r < unicode.ReplacementChar; r++ {
		if glyph, _ := face.GlyphIndex(&buffer, r); glyph != 0 {
			if advance, _ := face.GlyphAdvance(&buffer, glyph, em, font.HintingNone); advance > 0 {
				found[r] = float64(advance) / float64(em)
			}
		}
	}
	return found
})

// wrap breaks text into lines no wider than so many ems, after a space if it can,
// with a code for each character that the font lacks. It gives up after limit lines
// by returning more than that.
func wrap(text string, ems float64, limit int) (lines []string) {
	var line string
	var used float64
	for _, r := range text {
		piece := string(r)
		if widths()[r] == 0 {
			piece = escape(r, 1)
		}
		for used+measure(piece) > ems && line != "" {
			cut := strings.LastIndexByte(line, ' ') + 1
			if cut == 0 {
				cut = len(line)
			}
			if lines = append(lines, line[:cut]); len(lines) > limit {
				return lines
			}
			line = line[cut:]
			used = measure(line)
		}
		line, used = line+piece, used+measure(piece)
	}
	return append(lines, line)
}

func measure(text string) (ems float64) {
	for _, r := range text {
		ems += widths()[r]
	}
	return ems
}
