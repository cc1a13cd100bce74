package pki

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/internal/source"
)

const maxKeyFile = 1 << 20

var (
	errNoPassword    = errors.New("the key is encrypted, and no password was given; give one, or save the key unencrypted")
	errWrongPassword = errors.New("the password is wrong, or the file is damaged; check the password")
	errCertificate   = errors.New("holds a certificate but no private key; give the file of its key")
	errPublicKey     = errors.New("holds only a public key; give the file of the private key")
)

// keyFile is what a file holds. The key is of a type that crypto/x509 returns.
type keyFile struct {
	key          crypto.PrivateKey
	certificates []*x509.Certificate
}

func openFile(path, password string) (*Key, error) {
	data, err := source.ReadBytes(path, maxKeyFile)
	if err != nil {
		return nil, err
	}
	file, err := parseFile(data, password)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	signer, ok := file.key.(crypto.Signer)
	if !ok {
		return nil, fmt.Errorf("%s: this kind of key cannot sign; use RSA, ECDSA or Ed25519", path)
	}
	return &Key{signer: signer, chain: chainFor(signer.Public(), file.certificates)}, nil
}

// parseFile goes by content, since .key, .pem and .pfx are all used loosely.
func parseFile(data []byte, password string) (keyFile, error) {
	// Text around PEM blocks may be in any code page, so UTF-8 is not demanded.
	text := string(data)
	if decoded, err := source.Decode("", data); err == nil {
		text = decoded.Text
	}
	switch {
	case isPKCS12(data):
		return parsePKCS12(data, password)
	case strings.Contains(text, pemBegin):
		return parsePEM(text, password)
	case strings.TrimSpace(text) == "":
		return keyFile{}, errors.New("the file is empty; put a private key in it")
	case data[0] != byte(der.SEQUENCE):
		return keyFile{}, errors.New("not a PEM, DER or PKCS#12 file; a PEM key starts with a line such as -----BEGIN PRIVATE KEY-----")
	}
	key, err := parseDER(data, password)
	return keyFile{key: key}, err
}

// parseDER reads a key in PKCS#8, PKCS#1 or SEC 1.
func parseDER(data []byte, password string) (crypto.PrivateKey, error) {
	input := cryptobyte.String(data)
	var body cryptobyte.String
	if !input.ReadASN1(&body, der.SEQUENCE) {
		return nil, errors.New("the key is cut short or damaged; copy it again")
	}
	if encrypted, ok := asEncryptedPKCS8(data); ok {
		return encrypted.decrypt(password)
	}
	if _, err := x509.ParseCertificate(data); err == nil {
		return nil, errCertificate
	}
	if _, err := x509.ParsePKIXPublicKey(data); err == nil {
		return nil, errPublicKey
	}
	// All three start with a version, and differ in what follows it. To pick
	// the parser by that makes its complaint the relevant one.
	var key crypto.PrivateKey
	var err error
	switch versioned := body.SkipASN1(der.INTEGER); {
	case versioned && body.PeekASN1Tag(der.INTEGER):
		key, err = x509.ParsePKCS1PrivateKey(data)
	case versioned && body.PeekASN1Tag(der.OCTET_STRING):
		key, err = x509.ParseECPrivateKey(data)
	case versioned:
		key, err = x509.ParsePKCS8PrivateKey(data)
	default:
		return nil, errors.New("holds no private key in PKCS#8, PKCS#1 or SEC 1; give the file of the key")
	}
	if err != nil {
		return nil, fmt.Errorf("the key cannot be read (%w); use RSA, ECDSA on a NIST curve, or Ed25519", err)
	}
	return key, nil
}
