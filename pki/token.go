package pki

import (
	"crypto/x509"
	"errors"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

func openToken(ref string, opts Options) (*Key, error) {
	uri, err := pkcs11uri.Parse(ref)
	if err != nil {
		return nil, err
	}
	if !uri.Matches(pkcs11uri.URI{pkcs11uri.Type: "private"}) {
		return nil, errors.New("pkcs11: URI: does not name a private key; write type=private, or leave type out")
	}
	at, err := token.Resolve(uri, opts.Dir, ReadSecret)
	if err != nil {
		return nil, err
	}
	signer, err := token.Open(at)
	if err != nil {
		return nil, err
	}
	// An unreadable certificate may well belong to another key.
	var found []*x509.Certificate
	for _, c := range signer.Certificates {
		if c.Err == nil {
			found = append(found, c.Parsed)
		}
	}
	return &Key{signer: signer, token: signer, chain: chainFor(signer.Public(), found)}, nil
}
