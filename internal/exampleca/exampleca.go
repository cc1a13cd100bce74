// Package exampleca is a throwaway certificate authority for example sites and
// tests. Its key exists only in memory.
package exampleca

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"math/big"
	"net"
	"time"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"
)

const validity = 365 * 24 * time.Hour

// Identity is a certificate with its key.
type Identity struct {
	Certificate *x509.Certificate
	Key         crypto.Signer
}

// CA issues certificates that last a year.
type CA struct {
	Identity
	now time.Time
}

// New makes a root whose certificates are valid from an hour before now.
func New(name string, now time.Time) (*CA, error) {
	ca := &CA{now: now}
	var err error
	ca.Identity, err = ca.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}, nil)
	return ca, err
}

// Issue certifies key, or a new P-256 key if it is nil. It fills in the
// template's validity unless that is set.
func (ca *CA) Issue(template *x509.Certificate, key crypto.Signer) (Identity, error) {
	if key == nil {
		var err error
		if key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err != nil {
			return Identity{}, err
		}
	}
	if template.NotAfter.IsZero() {
		template.NotBefore, template.NotAfter = ca.now.Add(-time.Hour), ca.now.Add(validity)
	}
	issuer := ca.Identity
	if issuer.Key == nil {
		issuer = Identity{template, key}
	}
	raw, err := x509.CreateCertificate(rand.Reader, template, issuer.Certificate, key.Public(), issuer.Key)
	if err != nil {
		return Identity{}, err
	}
	cert, err := x509.ParseCertificate(raw)
	return Identity{cert, key}, err
}

// CRL returns, in PEM, a list that revokes the given certificates.
func (ca *CA) CRL(number int64, nextUpdate time.Time, revoked ...*x509.Certificate) ([]byte, error) {
	list := &x509.RevocationList{Number: big.NewInt(number), ThisUpdate: ca.now.Add(-time.Hour), NextUpdate: nextUpdate}
	for _, cert := range revoked {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries,
			x509.RevocationListEntry{SerialNumber: cert.SerialNumber, RevocationTime: list.ThisUpdate})
	}
	raw, err := x509.CreateRevocationList(rand.Reader, list, ca.Certificate, ca.Key)
	return pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: raw}), err
}

// Server is a template for a TLS server with the given names or addresses.
func Server(hosts ...string) *x509.Certificate {
	template := &x509.Certificate{
		Subject:  pkix.Name{CommonName: hosts[0]},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return template
}

// Card is a template for a login certificate with a user principal name.
func Card(name, upn string) *x509.Certificate {
	var names cryptobyte.Builder
	names.AddASN1(der.SEQUENCE, func(b *cryptobyte.Builder) {
		b.AddASN1(der.Tag(0).Constructed().ContextSpecific(), func(b *cryptobyte.Builder) { // otherName
			b.AddASN1ObjectIdentifier(asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 3})
			b.AddASN1(der.Tag(0).Constructed().ContextSpecific(), func(b *cryptobyte.Builder) {
				b.AddASN1(der.UTF8String, func(b *cryptobyte.Builder) { b.AddBytes([]byte(upn)) })
			})
		})
	})
	return &x509.Certificate{
		Subject:  pkix.Name{CommonName: name, Organization: []string{"Example"}},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
		ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 17}, Value: names.BytesOrPanic()}},
	}
}

// CertificatePEM returns the certificate in PEM.
func (id Identity) CertificatePEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: id.Certificate.Raw})
}

// KeyPEM returns the key in PEM, unencrypted.
func (id Identity) KeyPEM() ([]byte, error) {
	raw, err := x509.MarshalPKCS8PrivateKey(id.Key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: raw}), err
}

// TLS returns the identity as crypto/tls takes it.
func (id Identity) TLS() tls.Certificate {
	return tls.Certificate{Certificate: [][]byte{id.Certificate.Raw}, PrivateKey: id.Key, Leaf: id.Certificate}
}
