// Package pubkey reads the public keys with which an operator pins the audit log's signer.
package pubkey

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
)

const maxFileSize = 1 << 20

// encoding/pem would pass over a block that is indented or damaged.
var pemBlock = regexp.MustCompile(`-----BEGIN PUBLIC KEY-----([^-]*)`)

// Read returns each key in a file of public keys or of certificates, in PEM or
// DER, as a SubjectPublicKeyInfo.
func Read(path string) ([][]byte, error) {
	data, err := source.ReadBytes(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	if key, err := canonical(data); err == nil {
		return [][]byte{key}, nil
	}
	var keys [][]byte
	if file, err := source.Decode(path, data); err == nil {
		if strings.Contains(file.Text, "PRIVATE KEY-----") {
			return nil, fmt.Errorf("%s holds a private key; give its public half, which openssl pkey -pubout prints", path)
		}
		for i, block := range pemBlock.FindAllStringSubmatch(file.Text, -1) {
			der, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(block[1]), "")) // a part does not parse
			key, err := canonical(der)
			if err != nil {
				return nil, fmt.Errorf("%s: public key %d is cut short or damaged; copy it again", path, i+1)
			}
			keys = append(keys, key)
		}
	}
	if keys != nil {
		return keys, nil
	}
	certificates, err := certs.ReadCertificates(path)
	if err != nil {
		return nil, fmt.Errorf("%s has no PUBLIC KEY block, nor a certificate: %w", path, err)
	}
	for _, c := range certificates {
		// A CA that came along in a bundle is not meant to sign the log.
		issued := func(other *x509.Certificate) bool {
			return bytes.Equal(other.RawIssuer, c.RawSubject) && !bytes.Equal(other.RawSubject, c.RawSubject)
		}
		if !slices.ContainsFunc(certificates, issued) {
			keys = append(keys, c.RawSubjectPublicKeyInfo)
		}
	}
	if keys == nil {
		return nil, fmt.Errorf("%s holds only certificates that issued each other; give the audit key's own", path)
	}
	return keys, nil
}

func canonical(der []byte) ([]byte, error) {
	key, err := x509.ParsePKIXPublicKey(der)
	if err != nil {
		return nil, err
	}
	return x509.MarshalPKIXPublicKey(key)
}

// Of returns a test for whether a SubjectPublicKeyInfo is that of key.
func Of(key crypto.PublicKey) func([]byte) bool {
	der, err := x509.MarshalPKIXPublicKey(key)
	return func(other []byte) bool { return err == nil && bytes.Equal(der, other) }
}
