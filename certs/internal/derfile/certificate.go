package derfile

import (
	"crypto/x509"
	"errors"
)

// unsupported is a certificate that may be in order, but that crypto/x509 cannot parse.
type unsupported string

func (u unsupported) Error() string     { return string(u) + ", which is not supported" }
func (unsupported) Is(other error) bool { return other == errors.ErrUnsupported }

// ParseCertificate names the cause where crypto/x509 would call a lawful certificate invalid.
func ParseCertificate(der []byte) (*x509.Certificate, error) {
	cert, err := x509.ParseCertificate(der)
	if err == nil {
		return cert, nil
	}
	switch err.Error() {
	case "x509: invalid DSA parameters":
		return nil, unsupported("it has a DSA key that inherits its parameters")
	case "x509: invalid CRL distribution point":
		return nil, unsupported("it has a CRL distribution point that is a relative name, or malformed")
	case "x509: unsupported elliptic curve", "x509: invalid ECDSA parameters":
		return nil, unsupported("it has a key on a Brainpool, unnamed or other unusual curve")
	}
	return nil, err
}
