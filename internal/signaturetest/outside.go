package signaturetest

import (
	"bytes"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/signature"
)

// Signed is what the gateway returned, with what a supplier would know.
type Signed struct {
	Format   signature.Format
	Data     []byte
	Document []byte            // the original; CMS and JWS need it
	Signer   *x509.Certificate // JWS and XML with PSS need it
	Root     *x509.Certificate
}

// Verify returns the objection of openssl cms, jose, pdfsig or xmlsec1, if it has one.
func Verify(t testing.TB, s Signed) error {
	t.Helper()
	f := newFolder(t)
	f.write("signed", s.Data)
	f.certificate("root.crt", s.Root)
	switch s.Format {
	case signature.CMS:
		return f.verifyCMS("signed", s.Document)
	case signature.JWS:
		return f.verifyJWS(s)
	case signature.PDF:
		return f.verifyPDF(s.Data)
	}
	if bytes.Contains(s.Data, []byte(pssMethod)) {
		return f.verifyXMLWithPSS(s)
	}
	_, err := f.run("xmlsec1", "--verify", "--enabled-reference-uris", "empty,same-doc", "--trusted-pem", "root.crt", "signed")
	return err
}

// Tampered returns s with one byte changed: the first of word in the document, or
// for a PDF a digit of its version.
func Tampered(t testing.TB, s Signed, word string) Signed {
	t.Helper()
	change := func(data []byte, at int) []byte {
		if at < 0 {
			t.Fatalf("%q is not in the document", word)
		}
		data = slices.Clone(data)
		data[at] ^= 1
		return data
	}
	switch s.Format {
	case signature.CMS:
		s.Document = change(s.Document, bytes.Index(s.Document, []byte(word)))
	case signature.JWS:
		encode := base64.RawURLEncoding.EncodeToString
		changed := change(s.Document, bytes.Index(s.Document, []byte(word)))
		s.Data, s.Document = bytes.Replace(s.Data, []byte(encode(s.Document)), []byte(encode(changed)), 1), changed
	case signature.PDF:
		s.Data = change(s.Data, len("%PDF-1."))
	default:
		s.Data = change(s.Data, bytes.Index(s.Data, []byte(word)))
	}
	return s
}

func (f folder) verifyCMS(name string, content []byte) error {
	_, err := f.run("openssl", "cms", "-verify", "-cades", "-binary", "-inform", "DER", "-in", name,
		"-content", f.write("content", content), "-CAfile", "root.crt", "-purpose", "any")
	return err
}

func (f folder) verifyJWS(s Signed) error {
	// go-jose only spells the key.
	key, err := jose.JSONWebKey{Key: s.Signer.PublicKey}.MarshalJSON()
	if err != nil {
		f.t.Fatal(err)
	}
	payload, err := f.run("jose", "jws", "ver", "-i", "signed", "-k", f.write("key.jwk", key), "-O", "-")
	if err == nil && !bytes.Equal(payload, s.Document) {
		err = fmt.Errorf("jose: the payload is %.200q", payload)
	}
	return err
}

var signedRanges = regexp.MustCompile(`Signed Ranges: \[0 - (\d+)\], \[(\d+) - `)

func (f folder) verifyPDF(data []byte) error {
	report, err := f.run("pdfsig", "-nocert", "signed")
	if err != nil {
		return err
	}
	for _, line := range []string{"ETSI.CAdES.detached", "Total document signed", "Signature is Valid"} {
		if !bytes.Contains(report, []byte(line)) {
			return fmt.Errorf("pdfsig does not say %q:\n%s", line, report)
		}
	}
	// pdfsig judges a certificate only if it may use the network, so OpenSSL does that.
	ranges := signedRanges.FindSubmatch(report)
	start, _ := strconv.Atoi(string(ranges[1]))
	end, _ := strconv.Atoi(string(ranges[2]))
	der, err := hex.DecodeString(string(data[start+1 : end-1]))
	if err != nil {
		return err
	}
	return f.verifyCMS(f.write("cms", der), slices.Concat(data[:start], data[end:]))
}

const pssMethod = "http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1"

var (
	signedInfo     = regexp.MustCompile(`(?s)<ds:SignedInfo.*?</ds:SignedInfo>`)
	signatureValue = regexp.MustCompile(`<ds:SignatureValue[^>]*>([^<]*)</ds:SignatureValue>`)
)

// verifyXMLWithPSS works with xmlsec1 1.2, which has no PSS. It signs the document
// again with an HMAC, and so computes every digest and the canonical SignedInfo.
// OpenSSL then checks our signature over that.
func (f folder) verifyXMLWithPSS(s Signed) error {
	const hmacMethod = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"
	template := f.write("template", bytes.Replace(s.Data, []byte(pssMethod), []byte(hmacMethod), 1))
	report, err := f.run("xmlsec1", "--sign", "--enabled-reference-uris", "empty,same-doc", "--store-signatures", "--output", "again",
		"--hmackey", f.write("hmac", []byte(strings.Repeat("k", 32))), template)
	if err != nil {
		return err
	}
	found := signatureValue.FindSubmatch(s.Data)
	if found == nil {
		return errors.New("there is no SignatureValue")
	}
	value, err := base64.StdEncoding.DecodeString(string(found[1]))
	if err != nil {
		return err
	}
	message := bytes.Replace(signedInfo.Find(report), []byte(hmacMethod), []byte(pssMethod), 1)
	_, err = f.run("openssl", "pkeyutl", "-verify", "-rawin", "-digest", "sha256", "-in", f.write("message", message),
		"-pkeyopt", "rsa_padding_mode:pss", "-pkeyopt", "rsa_pss_saltlen:digest",
		"-certin", "-inkey", f.certificate("signer.crt", s.Signer), "-sigfile", f.write("value", value))
	return err
}
