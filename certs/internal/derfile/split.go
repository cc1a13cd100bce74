package derfile

import (
	"bytes"
	"encoding/base64"
	"errors"
	"strings"
	"unicode"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/internal/source"
)

var (
	errEmpty   = errors.New("the file is empty")
	errDER     = errors.New("its DER is cut short, or followed by something else")
	errUnknown = errors.New("it is not PEM, DER or base64")
	errMixed   = errors.New("it mixes encodings, or PEM and DER: save each part as a file of its own")
	errPKCS7   = errors.New("it is a PKCS#7 bundle: unpack it with openssl pkcs7 -print_certs")
)

// split returns at least one object. DER is tried first, so that PEM text inside
// a certificate is never taken for another certificate.
func split(data []byte, labels []string) ([][]byte, error) {
	const sequence, shortestLong, longestLong = 0x30, 0x81, 0x84
	objects, err := splitDER(data)
	if !errors.Is(err, errDER) || len(data) > 1 && data[0] == sequence && data[1] >= shortestLong && data[1] <= longestLong {
		return objects, err
	}
	text := decodeText(data)
	if strings.Contains(text, pemBegin) || strings.Contains(text, pemEnd) {
		return splitPEM(text, labels)
	}
	der, err := decodeBase64(text)
	switch {
	case err != nil, len(der) > 0 && der[0] != sequence:
		return nil, errUnknown
	case len(der) == 0:
		return nil, errEmpty
	}
	return splitDER(der)
}

// decodeText lets a legacy code page through: only the ASCII in it matters.
func decodeText(data []byte) string {
	// An ASCII block appended to UTF-16 would decode as other characters, and be lost.
	mixed := bytes.IndexByte(data, 0) >= 0 && bytes.Contains(data, []byte(pemBegin))
	if file, err := source.Decode("", data); err == nil && !mixed {
		return file.Text
	}
	return string(data)
}

func splitDER(data cryptobyte.String) ([][]byte, error) {
	var objects [][]byte
	for {
		var object cryptobyte.String
		if !data.ReadASN1Element(&object, asn1.SEQUENCE) {
			return nil, errDER
		}
		// A ContentInfo starts with its type (RFC 5652, section 3).
		if body := object; body.ReadASN1(&body, asn1.SEQUENCE) && body.PeekASN1Tag(asn1.OBJECT_IDENTIFIER) {
			return nil, errPKCS7
		}
		objects = append(objects, object)
		// Downloads gain a line end, and files read from a card have padding.
		if data = bytes.TrimLeft(data, "\x00\r\n"); data.Empty() {
			return objects, nil
		}
	}
}

// decodeBase64 ignores white space, and carries on after padding.
func decodeBase64(text string) ([]byte, error) {
	text = strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '\ufeff' {
			return -1
		}
		return r
	}, text)
	var data []byte
	for piece := range strings.SplitSeq(text, "=") {
		var err error
		if data, err = base64.RawStdEncoding.AppendDecode(data, []byte(piece)); err != nil {
			return nil, err
		}
	}
	return data, nil
}
