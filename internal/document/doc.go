// Package document reads what is to be signed, and shows it.
//
// The policy, the person and the signature must all see the same document, so
// the readers refuse whatever two programs could take differently. [ParseXML]
// serves both a [Path] and the canonical form that is signed. [Rows] lists a
// document for a person, and [RenderPDF] puts that list on pages.
//
// An error about a document is a clause that is fit to show to its sender.
package document

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Limits on a JSON or XML document.
const (
	maxSize  = 4 << 20
	maxDepth = 64
	maxNodes = 100_000
)

const byteOrderMark = "\xEF\xBB\xBF"

// checkText refuses what is empty, larger than limit, or not UTF-8.
func checkText(data []byte, limit int) error {
	switch {
	case len(data) > limit:
		return fmt.Errorf("it is larger than %d MiB", limit>>20)
	case len(bytes.TrimSpace(bytes.TrimPrefix(data, []byte(byteOrderMark)))) == 0:
		return errors.New("it is empty")
	case bytes.IndexByte(data[:min(4, len(data))], 0) >= 0, bytes.HasPrefix(data, []byte("\xFF\xFE")), bytes.HasPrefix(data, []byte("\xFE\xFF")):
		return errors.New("it is in UTF-16 or UTF-32, or is not text; save it as UTF-8")
	case utf8.Valid(data):
		return nil
	}
	for at := 0; ; {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			return atLine(data, at, errors.New("the text is not UTF-8; save it as UTF-8"))
		}
		at += size
	}
}

func atLine(data []byte, offset int, err error) error {
	return fmt.Errorf("line %d: %w", 1+bytes.Count(data[:min(offset, len(data))], []byte("\n")), err)
}
