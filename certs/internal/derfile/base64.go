package derfile

import (
	"encoding/base64"
	"unicode"
	"unicode/utf8"
)

// decodeBase64 writes its result over the start of text. It ignores white space,
// and carries on after padding.
func decodeBase64(text []byte) ([]byte, error) {
	var digits [4096]byte
	held, written := 0, 0
	flush := func(read []byte) error {
		n, err := base64.RawStdEncoding.Decode(read[written:], digits[:held])
		held, written = 0, written+n
		return err
	}
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c <= ' ' || c >= utf8.RuneSelf {
			if r, size := utf8.DecodeRune(text[i:]); unicode.IsSpace(r) || r == '\ufeff' {
				i += size - 1
				continue
			}
		}
		if c != '=' {
			digits[held] = c
			held++
		}
		if c == '=' || held == len(digits) {
			// The decoder may scribble on a few bytes past its result, so it gets only what has been read.
			if err := flush(text[:i+1]); err != nil {
				return nil, err
			}
		}
	}
	err := flush(text)
	return text[:written], err
}
