package ocspwire

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/x509"
	"encoding/asn1"
	"time"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"
)

var (
	basicResponseID = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 48, 1, 1}
	ecdsaWithSHA256 = asn1.ObjectIdentifier{1, 2, 840, 10045, 4, 3, 2}
)

// Answer is the status of one certificate. The zero value says unknown.
type Answer struct {
	ID      CertID
	Known   bool
	Revoked time.Time // zero if it is good
	Reason  int
}

// Response is what a responder signs.
type Response struct {
	Answers                []Answer
	Nonce                  []byte
	ThisUpdate, NextUpdate time.Time
}

// Sign returns a successful OCSPResponse (section 4.2.1) that carries the responder's certificate.
func (r Response) Sign(responder *x509.Certificate, key *ecdsa.PrivateKey) ([]byte, error) {
	var tbs, out cryptobyte.Builder
	tbs.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) { r.addData(b, responder) })
	data, err := tbs.Bytes()
	if err != nil {
		return nil, err
	}
	signature, err := ecdsa.SignASN1(rand.Reader, key, digest(crypto.SHA256, data))
	if err != nil {
		return nil, err
	}
	basic := func(b *cryptobyte.Builder) {
		b.AddBytes(data)
		b.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) { b.AddASN1ObjectIdentifier(ecdsaWithSHA256) })
		b.AddASN1BitString(signature)
		nest(b, func(b *cryptobyte.Builder) { b.AddBytes(responder.Raw) }, explicit(0), der.SEQUENCE)
	}
	out.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) {
		b.AddASN1Enum(0) // successful
		nest(b, func(b *cryptobyte.Builder) {
			b.AddASN1ObjectIdentifier(basicResponseID)
			nest(b, basic, der.OCTET_STRING, der.SEQUENCE)
		}, explicit(0), der.SEQUENCE)
	})
	return out.Bytes()
}

func (r Response) addData(b *cryptobyte.Builder, responder *x509.Certificate) {
	b.AddASN1(explicit(2), func(b *cryptobyte.Builder) { b.AddASN1OctetString(digest(crypto.SHA1, keyBits(responder))) })
	b.AddASN1GeneralizedTime(r.ThisUpdate.UTC()) // producedAt
	b.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) {
		for _, answer := range r.Answers {
			b.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) {
				b.AddBytes(answer.ID.raw)
				answer.addStatus(b)
				b.AddASN1GeneralizedTime(r.ThisUpdate.UTC())
				b.AddASN1(explicit(0), func(b *cryptobyte.Builder) { b.AddASN1GeneralizedTime(r.NextUpdate.UTC()) })
			})
		}
	})
	if r.Nonce != nil {
		nest(b, func(b *cryptobyte.Builder) {
			b.AddASN1ObjectIdentifier(nonceID)
			b.AddASN1OctetString(r.Nonce)
		}, explicit(1), der.SEQUENCE, der.SEQUENCE)
	}
}

func (a Answer) addStatus(b *cryptobyte.Builder) {
	null := func(*cryptobyte.Builder) {}
	switch {
	case !a.Known:
		b.AddASN1(der.Tag(2).ContextSpecific(), null)
	case a.Revoked.IsZero():
		b.AddASN1(der.Tag(0).ContextSpecific(), null)
	default:
		b.AddASN1(explicit(1), func(b *cryptobyte.Builder) {
			b.AddASN1GeneralizedTime(a.Revoked.UTC())
			if a.Reason != 0 { // RFC 5280, section 5.3.1, leaves "unspecified" out
				b.AddASN1(explicit(0), func(b *cryptobyte.Builder) { b.AddASN1Enum(int64(a.Reason)) })
			}
		})
	}
}

// nest wraps contents in the tags, the outermost first.
func nest(b *cryptobyte.Builder, contents cryptobyte.BuilderContinuation, tags ...der.Tag) {
	if len(tags) == 0 {
		contents(b)
		return
	}
	b.AddASN1(tags[0], func(b *cryptobyte.Builder) { nest(b, contents, tags[1:]...) })
}
