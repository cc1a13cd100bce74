package certs

import (
	"crypto/x509"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/derfile"
)

// ReadCertificates reads a file, or every file in a folder except hidden ones.
//
// A file holds one or more certificates as PEM, DER or bare base64, whatever its
// extension and text encoding, in at most 16 MiB. Text and other kinds of PEM
// block are passed over. A damaged block, a file without a certificate and a
// folder inside the folder are errors. An empty folder gives an empty list.
func ReadCertificates(path string) ([]*x509.Certificate, error) {
	return derfile.Kind[*x509.Certificate]{
		Noun:   "certificate",
		Labels: []string{"CERTIFICATE", "X509 CERTIFICATE", "X.509 CERTIFICATE"},
		Limit:  16 << 20,
		Parse:  x509.ParseCertificate,
	}.Read(path)
}

// CRL is a certificate revocation list. It never changes, so any number of
// verifiers can share one.
type CRL struct{ list *crl.List }

// ReadCRLs reads revocation lists as [ReadCertificates] reads certificates, from
// files of at most 256 MiB. Their signatures are checked when they are used.
func ReadCRLs(path string) ([]*CRL, error) {
	return derfile.Kind[*CRL]{
		Noun:   "CRL",
		Labels: []string{"X509 CRL", "CRL"},
		Limit:  256 << 20,
		Parse: func(der []byte) (*CRL, error) {
			list, err := crl.Parse(der)
			return &CRL{list}, err
		},
	}.Read(path)
}
