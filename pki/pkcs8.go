package pki

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"hash"
)

const (
	oidPBES2  = "1.2.840.113549.1.5.13"
	oidPBKDF2 = "1.2.840.113549.1.5.12"

	// maxIterations keeps a damaged count from stalling the start for hours.
	maxIterations = 10_000_000
)

var errEncryption = errors.New("the key's encryption is not supported; convert it with openssl pkcs8 -topk8 -v2 aes-256-cbc")

// pbkdf2Hashes and pbes2Ciphers are from RFC 8018, appendix B.
var pbkdf2Hashes = map[string]func() hash.Hash{
	"":                    sha1.New, // the default
	"1.2.840.113549.2.7":  sha1.New,
	"1.2.840.113549.2.9":  sha256.New,
	"1.2.840.113549.2.10": sha512.New384,
	"1.2.840.113549.2.11": sha512.New,
}

var pbes2Ciphers = map[string]struct {
	keySize int
	create  func(key []byte) (cipher.Block, error)
}{
	"1.2.840.113549.3.7":      {24, des.NewTripleDESCipher},
	"2.16.840.1.101.3.4.1.2":  {16, aes.NewCipher},
	"2.16.840.1.101.3.4.1.22": {24, aes.NewCipher},
	"2.16.840.1.101.3.4.1.42": {32, aes.NewCipher},
}

// encryptedPKCS8 is EncryptedPrivateKeyInfo (RFC 5958, section 3): what OpenSSL
// writes when given a password, and crypto/x509 does not read.
type encryptedPKCS8 struct {
	Algorithm pkix.AlgorithmIdentifier
	Data      []byte
}

func asEncryptedPKCS8(data []byte) (encryptedPKCS8, bool) {
	var encrypted encryptedPKCS8
	ok := unmarshals(data, &encrypted)
	return encrypted, ok
}

func (e encryptedPKCS8) decrypt(password string) (crypto.PrivateKey, error) {
	var scheme struct{ Derivation, Encryption pkix.AlgorithmIdentifier }
	var derivation struct {
		Salt       []byte
		Iterations int
		KeySize    int                      `asn1:"optional"`
		Hash       pkix.AlgorithmIdentifier `asn1:"optional"`
	}
	var iv []byte
	understood := e.Algorithm.Algorithm.String() == oidPBES2 && unmarshals(e.Algorithm.Parameters.FullBytes, &scheme) &&
		scheme.Derivation.Algorithm.String() == oidPBKDF2 && unmarshals(scheme.Derivation.Parameters.FullBytes, &derivation) &&
		unmarshals(scheme.Encryption.Parameters.FullBytes, &iv)
	newHash, suite := pbkdf2Hashes[derivation.Hash.Algorithm.String()], pbes2Ciphers[scheme.Encryption.Algorithm.String()]
	if !understood || newHash == nil || suite.create == nil || derivation.Iterations > maxIterations {
		return nil, errEncryption
	}
	secret, err := pbkdf2.Key(newHash, password, derivation.Salt, derivation.Iterations, suite.keySize)
	if err != nil {
		return nil, err
	}
	block, err := suite.create(secret)
	if err != nil {
		return nil, err
	}
	if len(iv) != block.BlockSize() || len(e.Data)%block.BlockSize() != 0 {
		return nil, errors.New("the encrypted key is damaged; copy it again")
	}
	plain := make([]byte, len(e.Data))
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(plain, e.Data)
	key, err := parseDecrypted(plain)
	if password == "" && errors.Is(err, errWrongPassword) {
		return nil, errNoPassword
	}
	return key, err
}

// parseDecrypted reads the key at the start of plain, and ignores the padding.
// CBC has no integrity check: a wrong password shows only as bytes that are no key.
func parseDecrypted(plain []byte) (crypto.PrivateKey, error) {
	var start struct {
		Raw     asn1.RawContent
		Version int
	}
	if !unmarshals(plain, &start) {
		return nil, errWrongPassword
	}
	return parseDER(start.Raw, "")
}

func unmarshals[T any](data []byte, into *T) bool {
	_, err := asn1.Unmarshal(data, into)
	return err == nil
}
