package ocsp

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/extension"
	"github.com/rolegate/rolegate/certs/internal/signature"
)

const maxCertificates = 8

var errMalformed = errors.New("it is not a well-formed OCSP reply")

// Declined is a responder's refusal to answer. Nobody signs those.
type Declined int

// The refusals that a nonce can cause (section 4.2.1).
const (
	MalformedRequest Declined = 1
	Unauthorized     Declined = 6
)

func (d Declined) Error() string {
	names := map[Declined]string{MalformedRequest: "malformedRequest", 2: "internalError", 3: "tryLater", 5: "sigRequired", Unauthorized: "unauthorized"}
	return fmt.Sprintf("it declined to answer (status %d %s)", int(d), names[d])
}

// Reply is an answer whose signature has yet to be checked.
type Reply struct {
	Answer
	Signature    signature.Signature
	Certificates []*x509.Certificate
	HasNonce     bool // the question's own
}

// Read reads the reply to a question. It may lack the nonce, as those do that
// were signed in advance, but not have another.
func (q Question) Read(der cryptobyte.String) (*Reply, error) {
	var status int
	if !der.ReadASN1(&der, asn1.SEQUENCE) || !der.ReadASN1Enum(&status) {
		return nil, errMalformed
	}
	if status != 0 {
		return nil, Declined(status)
	}
	var id, signed, algorithm, certificates cryptobyte.String
	var value []byte
	if !der.ReadASN1(&der, explicit(0)) || !der.ReadASN1(&der, asn1.SEQUENCE) ||
		!der.ReadASN1(&id, asn1.OBJECT_IDENTIFIER) || string(id) != basicID ||
		!der.ReadASN1(&der, asn1.OCTET_STRING) || !der.ReadASN1(&der, asn1.SEQUENCE) ||
		!der.ReadASN1Element(&signed, asn1.SEQUENCE) || !der.ReadASN1Element(&algorithm, asn1.SEQUENCE) ||
		!der.ReadASN1BitStringAsBytes(&value) || !readOptionalSequence(&der, 0, &certificates) || !der.Empty() {
		return nil, errMalformed
	}
	r := &Reply{Signature: signature.Of(signed, signature.Identify(algorithm), value)}
	for range maxCertificates {
		var raw cryptobyte.String
		if certificates.ReadASN1Element(&raw, asn1.SEQUENCE) {
			if cert, err := x509.ParseCertificate(raw); err == nil {
				r.Certificates = append(r.Certificates, cert)
			}
		}
	}
	return r, q.readSigned(signed, r)
}

func (q Question) readSigned(der cryptobyte.String, r *Reply) (err error) {
	var version int
	var responder, answers, extensions cryptobyte.String
	// The responder's name is only a hint: the signature decides.
	if !der.ReadASN1(&der, asn1.SEQUENCE) || !der.ReadOptionalASN1Integer(&version, explicit(0), 0) || version != 0 ||
		!der.ReadAnyASN1(&responder, new(asn1.Tag)) || !der.SkipASN1(asn1.GeneralizedTime) ||
		!der.ReadASN1(&answers, asn1.SEQUENCE) || !readOptionalSequence(&der, 1, &extensions) || !der.Empty() {
		return errMalformed
	}
	nonce, err := readExtensions(extensions)
	if err != nil {
		return err
	}
	if r.HasNonce = nonce != nil && q.Nonce != nil; r.HasNonce && !bytes.Equal(nonce, element(asn1.OCTET_STRING, q.Nonce)) {
		return errors.New("it has the nonce of another request")
	}
	r.Answer, err = q.choose(answers)
	return err
}

func readOptionalSequence(der *cryptobyte.String, tag asn1.Tag, contents *cryptobyte.String) bool {
	return !der.PeekASN1Tag(explicit(tag)) || der.ReadASN1(contents, explicit(tag)) && contents.ReadASN1(contents, asn1.SEQUENCE)
}

func readExtensions(der cryptobyte.String) (nonce []byte, err error) {
	for !der.Empty() {
		var e extension.Extension
		switch {
		case !e.Read(&der):
			return nil, errMalformed
		case string(e.ID) == nonceID:
			nonce = e.Value
		case e.Critical:
			return nil, errors.New("it has an unknown critical extension")
		}
	}
	return nonce, nil
}
