package rolekeys

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/signature"
)

const maxCertificates = 32

// readChain returns the one signer's certificate in a file, if the entry can sign under it, and then its issuers.
func (e Entry) readChain(path string) ([]*x509.Certificate, error) {
	chain, err := readChain(path)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(signature.CheckPurpose(chain...), e.checkKey(chain[0].PublicKey)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return chain, nil
}

// readChain takes a file in any order, as CAs deliver them, and leaves out CAs that are not on the way up.
func readChain(path string) ([]*x509.Certificate, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, err
	} else if err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name one file", path)
	}
	found, err := certs.ReadCertificates(path)
	if err != nil {
		return nil, err
	}
	if len(found) > maxCertificates {
		return nil, fmt.Errorf("%s holds more than %d certificates; keep only the key's own and its issuers", path, maxCertificates)
	}
	var chain []*x509.Certificate
	for _, c := range found {
		// A root of version 1 does not say that it is a CA.
		issuer := c.IsCA || slices.ContainsFunc(found, func(child *x509.Certificate) bool { return !child.Equal(c) && issued(c, child) })
		if !issuer && !slices.ContainsFunc(chain, c.Equal) {
			chain = append(chain, c)
		}
	}
	switch {
	case len(chain) == 0:
		return nil, fmt.Errorf("%s holds only certificates of CAs, and none for signing documents", path)
	case len(chain) > 1:
		return nil, fmt.Errorf("%s holds %d certificates that are not of CAs; keep only the key's own and its issuers", path, len(chain))
	}
	for {
		i := slices.IndexFunc(found, func(c *x509.Certificate) bool {
			return !slices.ContainsFunc(chain, c.Equal) && issued(c, chain[len(chain)-1])
		})
		if i < 0 {
			return chain, nil
		}
		chain = append(chain, found[i])
	}
}

func issued(parent, child *x509.Certificate) bool {
	return !sameKey(parent.PublicKey, child.PublicKey) && parent.CheckSignature(child.SignatureAlgorithm, child.RawTBSCertificate, child.Signature) == nil ||
		parent.IsCA && len(child.AuthorityKeyId) > 0 && bytes.Equal(parent.SubjectKeyId, child.AuthorityKeyId) // for algorithms that Go lacks
}

func (e Entry) checkKey(key crypto.PublicKey) error {
	switch key := key.(type) {
	case *rsa.PublicKey:
		if key.N.BitLen() >= 2048 {
			return nil
		}
	case *ecdsa.PublicKey:
		if e.PSS {
			return errors.New("pss is for RSA keys, and this one is ECDSA; remove pss")
		}
		if key.Params().BitSize >= 256 {
			return nil
		}
	}
	return errors.New("a role key is RSA of at least 2048 bits, or ECDSA on P-256, P-384 or P-521")
}

func sameKey(a, b crypto.PublicKey) bool {
	key, ok := a.(interface{ Equal(crypto.PublicKey) bool })
	return ok && key.Equal(b)
}
