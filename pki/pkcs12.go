package pki

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"

	"software.sslmate.com/src/go-pkcs12"
)

// isPKCS12 looks for a SEQUENCE that starts with version 3 (RFC 7292, section
// 4). It skips the length unread, so that BER and cut files are recognised too.
func isPKCS12(data []byte) bool {
	if len(data) < 2 || data[0] != 0x30 || data[1] < 0x80 {
		return false
	}
	header := 2 + int(data[1]&0x7f)
	return len(data) > header && bytes.HasPrefix(data[header:], []byte{2, 1, 3})
}

func parsePKCS12(data []byte, password string) (keyFile, error) {
	key, first, others, err := pkcs12.DecodeChain(data, password)
	if err != nil && password != "" {
		// As with PEM, a password does no harm to a file that needs none.
		if file, err := parsePKCS12(data, ""); err == nil {
			return file, nil
		}
	}
	switch {
	case errors.Is(err, pkcs12.ErrIncorrectPassword) && password == "":
		return keyFile{}, errNoPassword
	case errors.Is(err, pkcs12.ErrIncorrectPassword):
		return keyFile{}, errWrongPassword
	case err != nil:
		return keyFile{}, fmt.Errorf("the PKCS#12 file cannot be read (%w); "+
			"copy it again, or convert it with openssl pkcs12 -legacy -noenc -in FILE -out key.pem", err)
	}
	return keyFile{key, append([]*x509.Certificate{first}, others...)}, nil
}
