// Package crl reads certificate revocation lists (RFC 5280, section 5) and looks
// serial numbers up in them.
package crl

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"sync"
	"time"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/dn"
)

// List is a parsed CRL. It keeps the DER, and eight bytes for each entry.
type List struct {
	Issuer                 dn.Key
	ThisUpdate, NextUpdate time.Time
	Algorithm              x509.SignatureAlgorithm
	// Incomplete says why absence from this list proves nothing, as a phrase
	// that follows "the list". It is empty for a list that is understood in full.
	Incomplete string

	number  *big.Int // zero if there is none
	delta   bool
	scope   scope
	entries entries

	signed, signature []byte
	signers           sync.Map // from a public key's DER to a func() bool
}

var errMalformed = errors.New("it is not a well-formed CRL")

// Parse reads a version 1 or 2 CRL, and keeps der.
func Parse(der []byte) (*List, error) {
	signed, revoked, shortened, err := takeApart(der)
	if err != nil {
		return nil, err
	}
	header, err := x509.ParseRevocationList(shortened)
	if err != nil {
		return nil, err
	}
	issuer, err := dn.FromDER(header.RawIssuer)
	if err != nil {
		return nil, err
	}
	l := &List{
		Issuer: issuer.Key(), ThisUpdate: header.ThisUpdate, NextUpdate: header.NextUpdate,
		Algorithm: header.SignatureAlgorithm, number: cmp.Or(header.Number, new(big.Int)),
		signed: signed, signature: header.Signature,
	}
	if l.NextUpdate.IsZero() {
		l.Incomplete = "does not say when it expires"
	}
	for _, e := range header.Extensions {
		switch id := e.Id.String(); id {
		case "2.5.29.20", "2.5.29.35", "2.5.29.18": // number, authority key, issuer's other names
		case "2.5.29.27":
			l.delta, l.Incomplete = true, "is a delta CRL"
		case "2.5.29.28":
			if err := l.readScope(e.Value, issuer); err != nil {
				return nil, err
			}
		default:
			if e.Critical {
				l.Incomplete = fmt.Sprintf("has the unknown critical extension %s", id)
			}
		}
	}
	if err := l.index(revoked); err != nil {
		return nil, err
	}
	return l, nil
}

// takeApart returns the signed bytes, the entries, and a version 2 copy of the
// CRL without entries. crypto/x509 can read that copy, whereas it refuses
// version 1 and spends hundreds of bytes on each entry.
func takeApart(der cryptobyte.String) (signed, revoked cryptobyte.String, shortened []byte, err error) {
	var outer, fields cryptobyte.String
	if !der.ReadASN1(&outer, asn1.SEQUENCE) || !der.Empty() || !outer.ReadASN1Element(&signed, asn1.SEQUENCE) {
		return nil, nil, nil, errMalformed
	}
	const version2 = 1
	version := 0
	if whole := signed; !whole.ReadASN1(&fields, asn1.SEQUENCE) ||
		fields.PeekASN1Tag(asn1.INTEGER) && !fields.ReadASN1Integer(&version) || version < 0 || version > version2 {
		return nil, nil, nil, errMalformed
	}
	head := fields
	var algorithm, issuer cryptobyte.String
	if !fields.ReadASN1(&algorithm, asn1.SEQUENCE) || !fields.ReadASN1(&issuer, asn1.SEQUENCE) || !skipTime(&fields) {
		return nil, nil, nil, errMalformed
	}
	skipTime(&fields) // nextUpdate
	head = head[:len(head)-len(fields)]
	if !fields.ReadOptionalASN1(&revoked, nil, asn1.SEQUENCE) {
		return nil, nil, nil, errMalformed
	}
	extensions := fields
	if !fields.SkipOptionalASN1(asn1.Tag(0).ContextSpecific().Constructed()) || !fields.Empty() {
		return nil, nil, nil, errMalformed
	}
	var b cryptobyte.Builder
	b.AddASN1(asn1.SEQUENCE, func(b *cryptobyte.Builder) {
		b.AddASN1(asn1.SEQUENCE, func(b *cryptobyte.Builder) {
			b.AddASN1Int64(version2)
			b.AddBytes(head)
			b.AddBytes(extensions)
		})
		b.AddBytes(outer)
	})
	shortened, err = b.Bytes()
	return signed, revoked, shortened, err
}

func skipTime(der *cryptobyte.String) bool {
	return der.PeekASN1Tag(asn1.UTCTime) && der.SkipASN1(asn1.UTCTime) ||
		der.PeekASN1Tag(asn1.GeneralizedTime) && der.SkipASN1(asn1.GeneralizedTime)
}

// SignedBy reports whether the key of ca signed the list. The answer is kept, as
// a long list is slow to hash, so ca must be one that has been validated.
func (l *List) SignedBy(ca *x509.Certificate) bool {
	check, _ := l.signers.LoadOrStore(string(ca.RawSubjectPublicKeyInfo), sync.OnceValue(func() bool {
		return ca.CheckSignature(l.Algorithm, l.signed, l.signature) == nil
	}))
	return check.(func() bool)()
}

// Replaces reports whether l is a later, complete edition of old, or of the list
// to which old is a delta. Both must be from one key.
func (l *List) Replaces(old *List) bool {
	return l.Incomplete == "" && l.scope.der == old.scope.der &&
		cmp.Or(l.ThisUpdate.Compare(old.ThisUpdate), l.number.Cmp(old.number)) > 0
}
