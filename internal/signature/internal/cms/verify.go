package cms

import (
	"bytes"
	"crypto"
	_ "crypto/sha1" // Many authorities still name their certificate by it.
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
)

// Signature is one that matches its content and its certificate.
type Signature struct {
	Algorithm algorithm.Algorithm
	Chain     []*x509.Certificate // the signer's first
	Time      time.Time           // zero if it claims none
	MediaType string
	Digest    []byte // what the key signed
	Value     []byte
	Token     []byte // a timestamp that has not been checked, or nil
}

// ErrChanged says that the content is not what was signed.
var ErrChanged = errors.New("the document is not the one that was signed")

// Verify checks a detached signature over a content in pieces.
func Verify(der []byte, content ...[]byte) (*Signature, error) {
	data, err := parse(der)
	if err != nil {
		return nil, err
	}
	if !data.Content.Type.Equal(oidData) || data.Content.Bytes != nil {
		return nil, errors.New("it is not a detached signature")
	}
	return data.verify(content...)
}

// SignedDigest returns what the key is said to have signed. It needs no content, and checks nothing.
func SignedDigest(der []byte) ([]byte, error) {
	data, err := parse(der)
	if err != nil {
		return nil, err
	}
	hash, err := hashOf(data.Signers[0].Hash)
	if err != nil {
		return nil, err
	}
	return algorithm.Digest(hash, retag(data.Signers[0].Signed.FullBytes, signedTag)), nil
}

func parse(der []byte) (*signedData, error) {
	var info contentInfo
	if len(der) > MaxSize || decode(der, &info) != nil || !info.Type.Equal(oidSignedData) {
		return nil, errMalformed
	}
	if n := len(info.Content.Signers); n != 1 {
		return nil, fmt.Errorf("it has %d signers, and must have one", n)
	}
	return &info.Content, nil
}

func (d *signedData) verify(content ...[]byte) (*Signature, error) {
	signer := d.Signers[0]
	s, signed := &Signature{Value: signer.Value}, retag(signer.Signed.FullBytes, signedTag)
	var err error
	if s.Algorithm, err = algorithmOf(signer.Hash, signer.Algorithm); err != nil {
		return nil, err
	}
	if s.Chain, err = d.chain(signer.ID); err != nil {
		return nil, err
	}
	if err := s.Algorithm.Verify(s.Chain[0].PublicKey, signed, s.Value); err != nil {
		return nil, err
	}
	var (
		attributes  []attribute
		contentType oid
		digest      []byte
		v1, v2      signingCertificate
		token       asn1.RawValue
	)
	if _, err := asn1.UnmarshalWithParams(signed, &attributes, "set"); err != nil || errors.Join(
		read(attributes, oidContentType, &contentType), read(attributes, oidMessageDigest, &digest),
		read(attributes, oidCertificateV1, &v1), read(attributes, oidCertificateV2, &v2),
		read(attributes, oidSigningTime, &s.Time), read(attributes, oidMediaType, &s.MediaType),
		read(signer.Unsigned, oidTimestamp, &token),
	) != nil || !contentType.Equal(d.Content.Type) {
		return nil, errMalformed
	}
	// Without this, another certificate for the same key could be put in its place.
	if !v2.names(s.Chain[0], crypto.SHA256) && (v2.IDs != nil || !v1.names(s.Chain[0], crypto.SHA1)) {
		return nil, errors.New("the signature does not name the certificate that comes with it")
	}
	if !bytes.Equal(digest, algorithm.Digest(s.Algorithm.Hash, content...)) {
		return nil, ErrChanged
	}
	s.Token, s.Digest = token.FullBytes, algorithm.Digest(s.Algorithm.Hash, signed)
	return s, nil
}

// read decodes an attribute that is there at most once, with one value.
func read[T any](attributes []attribute, id oid, into *T) error {
	is := func(a attribute) bool { return a.Type.Equal(id) }
	i := slices.IndexFunc(attributes, is)
	if i < 0 {
		return nil
	}
	if len(attributes[i].Values) != 1 || slices.ContainsFunc(attributes[i+1:], is) {
		return errMalformed
	}
	return decode(attributes[i].Values[0].FullBytes, into)
}

func (s signingCertificate) names(c *x509.Certificate, hash crypto.Hash) bool {
	if len(s.IDs) == 0 {
		return false
	}
	var err error
	if id := s.IDs[0].Hash; id.Algorithm != nil {
		hash, err = hashOf(id)
	}
	return err == nil && bytes.Equal(s.IDs[0].Digest, algorithm.Digest(hash, c.Raw))
}

// chain returns the certificates, with the one that id names first.
func (d *signedData) chain(id asn1.RawValue) ([]*x509.Certificate, error) {
	var chain []*x509.Certificate
	for _, raw := range d.Certificates {
		if raw.Class != asn1.ClassUniversal { // An attribute certificate, as some authorities add.
			continue
		}
		c, err := x509.ParseCertificate(raw.FullBytes)
		if err != nil {
			return nil, fmt.Errorf("a certificate in the signature is damaged: %w", err)
		}
		chain = append(chain, c)
	}
	var name issuerAndSerial
	byName := decode(id.FullBytes, &name) == nil
	i := slices.IndexFunc(chain, func(c *x509.Certificate) bool {
		if byName {
			return bytes.Equal(c.RawIssuer, name.Issuer.FullBytes) && c.SerialNumber.Cmp(name.Serial) == 0
		}
		return id.Class == asn1.ClassContextSpecific && bytes.Equal(c.SubjectKeyId, id.Bytes)
	})
	if i < 0 {
		return nil, errors.New("the signer's certificate is not in the signature")
	}
	chain[0], chain[i] = chain[i], chain[0]
	return chain, nil
}
