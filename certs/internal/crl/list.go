// Package crl reads certificate revocation lists (RFC 5280, section 5) and looks
// serial numbers up in them.
package crl

import (
	"cmp"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"math/big"
	"sync"
	"time"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/dn"
	"github.com/rolegate/rolegate/certs/internal/signature"
)

// List is a parsed CRL. Of each entry it keeps the serial and ten more bytes.
type List struct {
	Issuer                 dn.Key
	IssuerName             dn.Name
	ThisUpdate, NextUpdate time.Time
	Signature              signature.Signature
	// Deltas is where the changes to this list are published.
	Deltas []Point
	// OwnKeyOnly marks a list of Microsoft's CA, which keeps one for each of its keys.
	OwnKeyOnly bool

	incomplete string   // why it is not understood in full
	number     *big.Int // zero if there is none
	base       *big.Int // of a delta: the oldest list that it completes
	scope      scope
	entries    entries
	signers    sync.Map // from a public key's DER to a bool
}

var errMalformed = errors.New("it is not a well-formed CRL")

// Parse reads a version 1 or 2 CRL. It does not keep der, and returns the same
// List for a CRL that is already in memory.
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
		Issuer: issuer.Key(), IssuerName: issuer, ThisUpdate: header.ThisUpdate, NextUpdate: header.NextUpdate,
		number: cmp.Or(header.Number, new(big.Int)), scope: scope{reasons: AllReasons},
	}
	if l.NextUpdate.IsZero() {
		l.incomplete = "does not say when it expires"
	}
	if err := l.readExtensions(header.Extensions); err != nil {
		return nil, err
	}
	l.Signature = signature.Of(signed, header.SignatureAlgorithm, header.Signature)
	if twin := inMemory.find(l); twin != nil {
		return twin, nil
	}
	if err := l.index(revoked); err != nil {
		return nil, err
	}
	inMemory.add(l)
	return l, nil
}

func (l *List) readExtensions(extensions []pkix.Extension) (err error) {
	seen := map[string]bool{}
	for _, e := range extensions {
		id, value := e.Id.String(), cryptobyte.String(e.Value)
		if seen[id] {
			return fmt.Errorf("it has the extension %.100s twice", id)
		}
		switch seen[id] = true; id {
		case "2.5.29.20", "2.5.29.35", "2.5.29.18": // number, authority key, issuer's other names
		case "2.5.29.27":
			if l.base = new(big.Int); !value.ReadASN1Integer(l.base) || !value.Empty() {
				err = errMalformed
			}
		case "2.5.29.28":
			err = l.scope.read(value, l.IssuerName)
		case "2.5.29.46":
			l.Deltas, _ = Points(value, l.IssuerName) // The list stands without them.
		default:
			l.OwnKeyOnly = l.OwnKeyOnly || id == "1.3.6.1.4.1.311.21.1" // CA version
			if e.Critical {
				l.incomplete = fmt.Sprintf("has the unknown critical extension %.100s", id)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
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

// SignedBy reports whether the key of ca signed the list. The answer is kept, so
// ca must not be a stranger's.
func (l *List) SignedBy(ca *x509.Certificate) bool {
	signed, known := l.signers.Load(string(ca.RawSubjectPublicKeyInfo))
	if !known {
		signed = l.Signature.By(ca)
		l.signers.Store(string(ca.RawSubjectPublicKeyInfo), signed)
	}
	return signed.(bool)
}
