package derfile

import (
	"bytes"
	"errors"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/internal/source"
)

var (
	errEmpty   = errors.New("the file is empty")
	errDER     = errors.New("its DER is cut short, or followed by something else")
	errUnknown = errors.New("it is not PEM, DER or base64")
	errMixed   = errors.New("it mixes encodings, or PEM and DER: save each part as a file of its own")
)

// split tries DER first, so that PEM text inside a certificate is never taken
// for another certificate.
func (t Type) split(data []byte) ([][]byte, error) {
	const sequence, longestLength = 0x30, 0x84
	objects, err := t.splitDER(data)
	if !errors.Is(err, errDER) || len(data) > 1 && data[0] == sequence && data[1] >= indefinite && data[1] <= longestLength {
		return objects, err
	}
	text := narrow(data)
	if bytes.Contains(text, pemBegin) || bytes.Contains(text, pemEnd) {
		return t.splitPEM(text)
	}
	der, err := decodeBase64(text)
	switch {
	case err != nil, len(der) > 0 && der[0] != sequence:
		return nil, errUnknown
	case len(der) == 0:
		return nil, errEmpty
	}
	return t.splitDER(der)
}

// narrow decodes UTF-16 and UTF-32. Anything else passes as it is, a legacy code
// page too: only the ASCII in it matters.
func narrow(data []byte) []byte {
	// An ASCII block appended to UTF-16 would decode as other characters, and be lost.
	if bytes.IndexByte(data, 0) >= 0 && !bytes.Contains(data, pemBegin) {
		if file, err := source.Decode("", data); err == nil {
			return []byte(file.Text)
		}
	}
	return data
}

func (t Type) splitDER(data cryptobyte.String) ([][]byte, error) {
	var objects [][]byte
	for {
		whole := data
		contents, ok := readBER(&data, asn1.SEQUENCE)
		if !ok {
			return nil, errDER
		}
		// A ContentInfo starts with its type (RFC 5652, section 3).
		if contents.PeekASN1Tag(asn1.OBJECT_IDENTIFIER) {
			found, err := t.unpack(contents)
			if err != nil {
				return nil, err
			}
			objects = append(objects, found...)
		} else {
			objects = append(objects, whole[:len(whole)-len(data)])
		}
		// Downloads gain a line end, and files read from a card have padding.
		if data = bytes.TrimLeft(data, "\x00\r\n"); data.Empty() {
			return objects, nil
		}
	}
}
