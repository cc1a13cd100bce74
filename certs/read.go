package certs

import (
	"crypto/x509"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/derfile"
	"github.com/rolegate/rolegate/certs/internal/fetch"
)

// ReadCertificates reads a file, or every file in a folder except hidden ones.
//
// A file holds one or more certificates as PEM, DER, bare base64 or PKCS#7,
// whatever its extension and text encoding, in at most 16 MiB. Text and other
// kinds of PEM block are passed over. A damaged block, a file without a
// certificate and a folder inside the folder are errors. An empty folder gives an
// empty list.
//
// Some lawful certificates are beyond crypto/x509. If those are the only fault,
// the error names them and is [errors.ErrUnsupported], and the others are returned.
func ReadCertificates(path string) ([]*x509.Certificate, error) {
	return derfile.Kind[*x509.Certificate]{Type: derfile.Certificate, Limit: 16 << 20, Parse: derfile.ParseCertificate}.Read(path)
}

// CRL is a certificate revocation list. It never changes, and is in memory once
// however often it is read.
type CRL struct{ list *crl.List }

// ReadCRLs reads revocation lists as [ReadCertificates] reads certificates, from
// files of at most 256 MiB. Their signatures are checked when they are used.
func ReadCRLs(path string) ([]*CRL, error) {
	return derfile.Kind[*CRL]{Type: derfile.CRL, Limit: fetch.MaxList, Parse: func(der []byte) (*CRL, error) {
		list, err := crl.Parse(der)
		return &CRL{list}, err
	}}.Read(path)
}
