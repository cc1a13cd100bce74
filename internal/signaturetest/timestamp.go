package signaturetest

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"regexp"
	"testing"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/internal/signature"
)

var (
	pdfContents  = regexp.MustCompile(`/Contents ?<(3082[[:xdigit:]]+)>`)
	xmlTimestamp = regexp.MustCompile(`<xades:SignatureTimeStamp>.*<xades:EncapsulatedTimeStamp>([^<]+)<`)
)

// Verify takes the timestamp from its format's standard place, without the help of
// package signature, and returns the objection of `openssl ts`, if it has one.
func (a *Authority) Verify(t testing.TB, s Signed) error {
	t.Helper()
	var token, message []byte
	switch s.Format {
	case signature.CMS:
		token, message = cmsTimestamp(s.Data)
	case signature.JWS:
		token, message = jwsTimestamp(s.Data)
	case signature.PDF:
		der, _ := hex.DecodeString(submatch(pdfContents, s.Data))
		token, message = cmsTimestamp(der)
	case signature.XML:
		token, _ = base64.StdEncoding.DecodeString(submatch(xmlTimestamp, s.Data))
		message = []byte(`<ds:SignatureValue xmlns:ds="http://www.w3.org/2000/09/xmldsig#">` + submatch(signatureValue, s.Data) + `</ds:SignatureValue>`)
	}
	if len(token) == 0 {
		return errors.New("there is no timestamp")
	}
	f := newFolder(t)
	_, err := f.run("openssl", "ts", "-verify", "-token_in", "-in", f.write("token", token),
		"-data", f.write("message", message), "-CAfile", f.certificate("root.crt", a.CA.Certificate))
	return err
}

func submatch(pattern *regexp.Regexp, data []byte) string {
	if found := pattern.FindSubmatch(data); found != nil {
		return string(found[1])
	}
	return ""
}

// part returns the content of an element in der, counted from the end: 1 is the last.
func part(der []byte, fromEnd int) []byte {
	var parts [][]byte
	var tag asn1.Tag
	for rest, content := cryptobyte.String(der), cryptobyte.String(nil); rest.ReadAnyASN1(&content, &tag); {
		parts = append(parts, content)
	}
	if len(parts) < fromEnd {
		return nil
	}
	return parts[len(parts)-fromEnd]
}

func cmsTimestamp(padded []byte) (token, value []byte) {
	var contentInfo cryptobyte.String
	input := cryptobyte.String(padded)
	input.ReadASN1(&contentInfo, asn1.SEQUENCE)
	signedData := part(part(contentInfo, 1), 1)
	signerInfo := part(part(signedData, 1), 1)
	attribute := part(part(signerInfo, 1), 1)
	// 1.2.840.113549.1.9.16.2.14
	if !bytes.Equal(part(attribute, 2), []byte("\x2A\x86\x48\x86\xF7\x0D\x01\x09\x10\x02\x0E")) {
		return nil, nil
	}
	return part(attribute, 1), part(signerInfo, 2)
}

func jwsTimestamp(text []byte) (token, value []byte) {
	var jws struct {
		Signature string
		Header    struct{ EtsiU [1]string }
	}
	var property struct {
		SigTst struct{ TstTokens [1]struct{ Val []byte } }
	}
	if json.Unmarshal(text, &jws) != nil {
		return nil, nil
	}
	text, _ = base64.RawURLEncoding.DecodeString(jws.Header.EtsiU[0])
	if json.Unmarshal(text, &property) != nil {
		return nil, nil
	}
	return property.SigTst.TstTokens[0].Val, []byte(jws.Signature)
}
