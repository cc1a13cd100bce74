package pki

import (
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
)

const pemBegin = "-----BEGIN "

func parsePEM(text, password string) (keyFile, error) {
	blocks, err := pemBlocks(text)
	if err != nil {
		return keyFile{}, err
	}
	var file keyFile
	var keys []*pem.Block
	missing := errors.New("has no PRIVATE KEY block; give the file of the private key")
	for _, block := range blocks {
		switch {
		case strings.HasSuffix(block.Type, "PRIVATE KEY"):
			keys = append(keys, block)
		case strings.HasSuffix(block.Type, "PUBLIC KEY"):
			missing = errPublicKey
		case block.Type == "CERTIFICATE":
			certificate, err := x509.ParseCertificate(block.Bytes)
			if err != nil {
				return keyFile{}, fmt.Errorf("certificate %d cannot be read (%w); replace or remove it", len(file.certificates)+1, err)
			}
			file.certificates, missing = append(file.certificates, certificate), errCertificate
		}
	}
	switch len(keys) {
	case 0:
		return keyFile{}, missing
	case 1:
		file.key, err = parseKeyBlock(keys[0], password)
		return file, err
	}
	return keyFile{}, fmt.Errorf("holds %d private keys; keep one in each file", len(keys))
}

// pemBlocks is pem.Decode for files that people have pasted together: it allows
// indentation, blank lines and anything between blocks, and reports a damaged
// block, which pem.Decode would skip.
func pemBlocks(text string) ([]*pem.Block, error) {
	var blocks []*pem.Block
	for i, part := range strings.Split(text, pemBegin)[1:] {
		lines := strings.FieldsFunc(pemBegin+part, func(r rune) bool { return r == '\n' || r == '\r' })
		var tidy []byte
		for _, line := range lines {
			if line = strings.Trim(strings.TrimSpace(line), "\ufeff\x1a"); line != "" {
				tidy = append(tidy, line+"\n"...)
			}
		}
		block, _ := pem.Decode(tidy)
		if block == nil {
			return nil, fmt.Errorf("PEM block %d is cut short or damaged; copy it again, from its BEGIN line to its END line", i+1)
		}
		blocks = append(blocks, block)
	}
	return blocks, nil
}

//nolint:staticcheck // RFC 1423 encryption is weak, but such files exist and are only read here.
func parseKeyBlock(block *pem.Block, password string) (crypto.PrivateKey, error) {
	switch {
	case block.Type == "OPENSSH PRIVATE KEY":
		return nil, errors.New("holds an OpenSSH key; convert a copy with ssh-keygen -p -m PKCS8 -f FILE")
	case !x509.IsEncryptedPEMBlock(block):
		return parseDER(block.Bytes, password)
	case password == "":
		return nil, errNoPassword
	}
	plain, err := x509.DecryptPEMBlock(block, []byte(password))
	switch {
	case errors.Is(err, x509.IncorrectPasswordError):
		return nil, errWrongPassword
	case err != nil:
		return nil, errEncryption
	}
	return parseDecrypted(plain)
}
