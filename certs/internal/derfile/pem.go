package derfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	pemDashes = "-----"
	pemBegin  = pemDashes + "BEGIN"
	pemEnd    = pemDashes + "END"
)

// splitPEM returns what the blocks with one of the labels hold (RFC 7468). It
// stands in for encoding/pem, which passes over a damaged block in silence.
func splitPEM(text string, labels []string) ([][]byte, error) {
	var objects [][]byte
	var other string
	for rest := text; ; {
		fail := func(offset int, err error) ([][]byte, error) {
			return nil, fmt.Errorf("line %d: %w", 1+strings.Count(text[:len(text)-len(rest)+offset], "\n"), err)
		}
		before, block, more := strings.Cut(rest, pemBegin)
		if stray := strings.Index(before, pemEnd); stray >= 0 {
			return fail(stray, errors.New("a PEM block ends that never began"))
		}
		if binary := indexBinary(before); binary >= 0 {
			return fail(binary, errMixed)
		}
		if !more {
			break
		}
		label, block, _ := strings.Cut(block, pemDashes)
		body, after, closed := strings.Cut(block, pemEnd+label+pemDashes)
		if !closed || strings.Contains(body, pemBegin) {
			return fail(len(before), errors.New("a PEM block has no matching END line"))
		}
		switch label = strings.TrimSpace(label); {
		case slices.Contains(labels, label):
			found, err := decodeBlock(body)
			if err != nil {
				return fail(len(before), err)
			}
			objects = append(objects, found...)
		case label == "PKCS7", label == "CMS":
			return fail(len(before), errPKCS7)
		case label == "TRUSTED CERTIFICATE": // Its settings may say "distrust".
			return fail(len(before), errors.New("OpenSSL's trust settings are not read: remove them with openssl x509"))
		default:
			other = label
		}
		rest = after
	}
	if len(objects) == 0 {
		return nil, fmt.Errorf("found a PEM block of type %.40q, but none of type %q", other, labels[0])
	}
	return objects, nil
}

// indexBinary finds a byte that DER and UTF-16 have and text has not, so that an
// object in either form is not passed over as a comment. Padding does not count.
func indexBinary(text string) int {
	return strings.IndexFunc(strings.TrimRight(text, "\x00\r\n"), func(r rune) bool { return r < '\t' })
}

func decodeBlock(body string) ([][]byte, error) {
	der, err := decodeBase64(body)
	if err != nil {
		return nil, errors.New("a PEM block is damaged: it is not base64")
	}
	objects, err := splitDER(der)
	if errors.Is(err, errDER) {
		err = fmt.Errorf("a PEM block is damaged: %w", err)
	}
	return objects, err
}
