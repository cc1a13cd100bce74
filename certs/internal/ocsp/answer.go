package ocsp

import (
	"bytes"
	"errors"
	"math/big"
	"time"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/crl"
)

// Status is what a responder says of a certificate.
type Status int

// The statuses, from the mildest.
const (
	Good Status = iota + 1
	Unknown
	Revoked
)

// Answer is a SingleResponse.
type Answer struct {
	Status                 Status
	Reason                 crl.Reason
	ThisUpdate, NextUpdate time.Time // the latter may be zero
}

// choose returns the gravest of the answers that are about the certificate.
func (q Question) choose(answers cryptobyte.String) (chosen Answer, err error) {
	for !answers.Empty() {
		var fields, id, extensions cryptobyte.String
		if !answers.ReadASN1(&fields, asn1.SEQUENCE) || !fields.ReadASN1(&id, asn1.SEQUENCE) {
			return Answer{}, errMalformed
		}
		if !q.is(id) {
			continue
		}
		var a Answer
		if !a.read(&fields) || !readOptionalSequence(&fields, 1, &extensions) || !fields.Empty() {
			return Answer{}, errMalformed
		}
		if _, err := readExtensions(extensions); err != nil {
			return Answer{}, err
		}
		if a.Status > chosen.Status {
			chosen = a
		}
	}
	if chosen.Status == 0 {
		return Answer{}, errors.New("it is about other certificates")
	}
	return chosen, nil
}

func (q Question) is(id cryptobyte.String) bool {
	var algorithm, name, key cryptobyte.String
	var serial big.Int
	if !id.ReadASN1(&algorithm, asn1.SEQUENCE) || !algorithm.ReadASN1(&algorithm, asn1.OBJECT_IDENTIFIER) || hashes[string(algorithm)] == 0 ||
		!id.ReadASN1(&name, asn1.OCTET_STRING) || !id.ReadASN1(&key, asn1.OCTET_STRING) ||
		!id.ReadASN1Integer(&serial) || serial.Cmp(q.Certificate.SerialNumber) != 0 {
		return false
	}
	wantedName, wantedKey := q.issuerHashes(hashes[string(algorithm)])
	return bytes.Equal(name, wantedName) && bytes.Equal(key, wantedKey)
}

func (a *Answer) read(der *cryptobyte.String) bool {
	var status, reason, next cryptobyte.String
	var tag asn1.Tag
	if !der.ReadAnyASN1(&status, &tag) {
		return false
	}
	switch tag {
	case asn1.Tag(0).ContextSpecific():
		a.Status = Good
	case explicit(1):
		a.Status = Revoked
		var code int
		if status.SkipASN1(asn1.GeneralizedTime) && status.ReadASN1(&reason, explicit(0)) && reason.ReadASN1Enum(&code) {
			a.Reason = crl.Reason(code)
		}
	case asn1.Tag(2).ContextSpecific():
		a.Status = Unknown
	default:
		return false
	}
	return readTime(der, &a.ThisUpdate) && (!der.PeekASN1Tag(explicit(0)) || der.ReadASN1(&next, explicit(0)) && readTime(&next, &a.NextUpdate))
}

// readTime allows the fractions of a second that some responders write.
func readTime(der *cryptobyte.String, t *time.Time) bool {
	var text cryptobyte.String
	if !der.ReadASN1(&text, asn1.GeneralizedTime) {
		return false
	}
	var err error
	*t, err = time.Parse("20060102150405Z", string(text))
	return err == nil
}
