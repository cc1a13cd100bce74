package token

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"encoding/asn1"
	"math/big"
	"slices"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

var curves = map[string]elliptic.Curve{"1.2.840.10045.3.1.7": elliptic.P256(), "1.3.132.0.34": elliptic.P384(), "1.3.132.0.35": elliptic.P521()}

// Pair is a key as its public half shows it.
type Pair struct {
	ID, Label string
	Public    crypto.PublicKey
}

// Name returns the attributes that choose the key in a URI.
func (p Pair) Name() pkcs11uri.URI { return object{id: p.ID, label: p.Label}.attributes() }

// PublicKeys returns the RSA and ECDSA keys that the one token at an address shows. It never logs in.
func PublicKeys(at Address) ([]Pair, error) {
	process.Lock()
	defer process.Unlock()
	m, err := load(at.Module)
	if err != nil {
		return nil, err
	}
	defer m.release()
	t, err := m.choose(at.URI)
	if err != nil {
		return nil, err
	}
	s, err := m.open(t)
	if err != nil {
		return nil, err
	}
	defer s.close()
	return s.publicHalves()
}

// publicHalves takes a certificate for a key that has no other.
func (s session) publicHalves() ([]Pair, error) {
	objects, err := s.objects(pkcs11.CKO_PUBLIC_KEY)
	if err != nil {
		return nil, err
	}
	var pairs []Pair
	for _, o := range objects {
		if key, err := s.publicKey(o); err != nil {
			return nil, err
		} else if key != nil {
			pairs = append(pairs, Pair{o.id, o.label, key})
		}
	}
	certificates, err := s.certificates()
	for _, c := range certificates {
		if c.Err == nil && !slices.ContainsFunc(pairs, func(p Pair) bool { return sameKey(p.Public, c.Parsed.PublicKey) }) {
			pairs = append(pairs, Pair{c.ID, c.Label, c.Parsed.PublicKey})
		}
	}
	return pairs, err
}

// pairs returns the private keys that have a public half. It needs a login.
func (s session) pairs() ([]Pair, error) {
	private, err := s.objects(pkcs11.CKO_PRIVATE_KEY)
	if err != nil {
		return nil, err
	}
	halves, err := s.publicHalves()
	var pairs []Pair
	for _, key := range private {
		i := slices.IndexFunc(halves, func(p Pair) bool { return p.ID == key.id && p.Label == key.label })
		if i < 0 {
			i = slices.IndexFunc(halves, func(p Pair) bool { return p.ID == key.id })
		}
		if i >= 0 {
			pairs = append(pairs, Pair{key.id, key.label, halves[i].Public})
		}
	}
	return pairs, err
}

func (s session) shows(key crypto.PublicKey) (bool, error) {
	halves, err := s.publicHalves()
	return slices.ContainsFunc(halves, func(p Pair) bool { return sameKey(p.Public, key) }), err
}

// publicKey returns nil for a kind of key that cannot sign here.
func (s session) publicKey(o object) (crypto.PublicKey, error) {
	values := map[uint][]byte{}
	for _, kind := range []uint{pkcs11.CKA_MODULUS, pkcs11.CKA_PUBLIC_EXPONENT, pkcs11.CKA_EC_PARAMS, pkcs11.CKA_EC_POINT} {
		var err error
		if values[kind], err = s.attribute(o.handle, kind); err != nil {
			return nil, err
		}
	}
	if modulus := values[pkcs11.CKA_MODULUS]; len(modulus) > 0 {
		return &rsa.PublicKey{N: new(big.Int).SetBytes(modulus), E: int(new(big.Int).SetBytes(values[pkcs11.CKA_PUBLIC_EXPONENT]).Int64())}, nil
	}
	var id asn1.ObjectIdentifier
	var wrapped []byte
	// What does not parse names no curve, or no point on it.
	_, _ = asn1.Unmarshal(values[pkcs11.CKA_EC_PARAMS], &id)
	_, _ = asn1.Unmarshal(values[pkcs11.CKA_EC_POINT], &wrapped)
	if curve := curves[id.String()]; curve != nil {
		// Some modules leave out the OCTET STRING around the point.
		for _, point := range [][]byte{wrapped, values[pkcs11.CKA_EC_POINT]} {
			if key, err := ecdsa.ParseUncompressedPublicKey(curve, point); err == nil {
				return key, nil
			}
		}
	}
	return nil, nil
}

func sameKey(a, b crypto.PublicKey) bool {
	key, ok := a.(interface{ Equal(crypto.PublicKey) bool })
	return ok && key.Equal(b)
}
