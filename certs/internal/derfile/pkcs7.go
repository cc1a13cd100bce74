package derfile

import (
	"errors"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

const (
	indefinite = 0x80 // a length in BER, which Java and NSS write around DER certificates
	maxNesting = 16
)

var errPKCS7 = errors.New("it is a damaged PKCS#7 bundle, or an encrypted message")

// unpack returns the objects in a ContentInfo that holds SignedData (RFC 5652,
// section 5.1). The bundle's own signatures, if it has any, vouch for nothing.
func (t Type) unpack(info cryptobyte.String) ([][]byte, error) {
	const signedData = "\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02"
	field := func(n uint8) asn1.Tag { return asn1.Tag(n).ContextSpecific().Constructed() }
	id, _ := readBER(&info, asn1.OBJECT_IDENTIFIER)
	wrapped, _ := readBER(&info, field(0))
	fields, ok := readBER(&wrapped, asn1.SEQUENCE)
	if !ok || string(id) != signedData {
		return nil, errPKCS7
	}
	var objects [][]byte
	for !fields.Empty() {
		wanted := fields.PeekASN1Tag(field(t.field))
		set, ok := readAnyBER(&fields, 0)
		if !ok {
			return nil, errPKCS7
		}
		for wanted && !set.Empty() {
			var object cryptobyte.String
			var tag asn1.Tag
			if !set.ReadAnyASN1Element(&object, &tag) {
				return nil, errPKCS7
			}
			if tag == asn1.SEQUENCE { // The others are attribute certificates and the like.
				objects = append(objects, object)
			}
		}
	}
	return objects, nil
}

func readBER(data *cryptobyte.String, tag asn1.Tag) (contents cryptobyte.String, ok bool) {
	if !data.PeekASN1Tag(tag) {
		return nil, false
	}
	return readAnyBER(data, 0)
}

// readAnyBER reads an element that is DER but for indefinite lengths.
func readAnyBER(data *cryptobyte.String, depth int) (contents cryptobyte.String, ok bool) {
	if len(*data) < 2 || (*data)[1] != indefinite {
		ok = data.ReadAnyASN1(&contents, new(asn1.Tag))
		return contents, ok
	}
	contents = (*data)[2:]
	for rest := contents; depth < maxNesting; {
		if len(rest) >= 2 && rest[0] == 0 && rest[1] == 0 {
			*data = rest[2:]
			return contents[:len(contents)-len(rest)], true
		}
		if _, ok := readAnyBER(&rest, depth+1); !ok {
			break
		}
	}
	return nil, false
}
