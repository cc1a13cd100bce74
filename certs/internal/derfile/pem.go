package derfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

var (
	pemDashes = []byte("-----")
	pemBegin  = []byte("-----BEGIN")
	pemEnd    = []byte("-----END")
)

// splitPEM returns what the blocks of this type hold (RFC 7468). It stands in
// for encoding/pem, which passes over a damaged block in silence.
func (t Type) splitPEM(text []byte) ([][]byte, error) {
	var objects [][]byte
	var other string
	for line := 1; ; {
		before, block, more := bytes.Cut(text, pemBegin)
		fail := func(offset int, err error) ([][]byte, error) {
			return nil, fmt.Errorf("line %d: %w", line+lineEnds(before[:offset]), err)
		}
		if stray := bytes.Index(before, pemEnd); stray >= 0 {
			return fail(stray, errors.New("a PEM block ends that never began"))
		}
		if binary := indexBinary(before); binary >= 0 {
			return fail(binary, errMixed)
		}
		if !more {
			break
		}
		written, block, _ := bytes.Cut(block, pemDashes)
		body, after, closed := bytes.Cut(block, slices.Concat(pemEnd, written, pemDashes))
		if !closed || bytes.Contains(body, pemBegin) {
			return fail(len(before), errors.New("a PEM block has no matching END line"))
		}
		lines := lineEnds(before) + lineEnds(body)
		switch label := string(bytes.TrimSpace(written)); {
		case slices.Contains(t.labels, label), label == "PKCS7", label == "CMS", label == "PKCS #7 SIGNED DATA":
			found, err := t.decodeBlock(body)
			if err != nil {
				return fail(len(before), err)
			}
			objects = append(objects, found...)
		case label == "TRUSTED CERTIFICATE": // Its settings may say "distrust".
			return fail(len(before), errors.New("OpenSSL's trust settings are not read: remove them with openssl x509"))
		default:
			other = label
		}
		text, line = after, line+lines
	}
	if len(objects) == 0 && other != "" {
		return nil, fmt.Errorf("found a PEM block of type %.40q, but none of type %q", other, t.labels[0])
	}
	return objects, nil
}

func lineEnds(text []byte) int {
	return max(bytes.Count(text, []byte("\n")), bytes.Count(text, []byte("\r")))
}

// indexBinary finds a byte that DER and UTF-16 have and text has not, so that an
// object in either form is not passed over as a comment. Padding does not count.
func indexBinary(text []byte) int {
	return bytes.IndexFunc(bytes.TrimRight(text, "\x00\r\n"), func(r rune) bool { return r < '\t' })
}

func (t Type) decodeBlock(body []byte) ([][]byte, error) {
	der, err := decodeBase64(body)
	if err != nil {
		return nil, errors.New("a PEM block is damaged: it is not base64")
	}
	objects, err := t.splitDER(der)
	if errors.Is(err, errDER) {
		err = fmt.Errorf("a PEM block is damaged: %w", err)
	}
	return objects, err
}
