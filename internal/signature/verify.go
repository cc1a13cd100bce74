package signature

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/internal/signature/internal/cms"
)

// MaxSigned is the size of the largest result of [Sign].
const MaxSigned = 48 << 20

// Verified is a signature that matches its document and its certificate.
// Whether that certificate deserves trust is a separate question.
type Verified struct {
	Format    Format
	Algorithm string // as JOSE names it, such as PS256
	// Document is what the signature covers. For PDF that is the signed file. For
	// XML it is the canonical form, without the signature and without comments.
	Document  []byte
	MediaType string              // the document's, or empty
	Chain     []*x509.Certificate // the signer's first; the others are not covered
	Time      time.Time           // as the signer claims it
	Timestamp *Timestamp          // or nil

	digest []byte // what the key signed
}

// Timestamp is an authority's word that the signature existed at a time.
type Timestamp struct {
	Time  time.Time
	Chain []*x509.Certificate // the authority's first
}

var (
	// ErrUnknownFormat says that a file is in none of the formats.
	ErrUnknownFormat = errors.New("it is not a CMS signature, a JWS, a PDF or XML")
	// ErrDetached says that a signature came without its document.
	ErrDetached = errors.New("the signature is detached, and needs its document")
)

// Verify checks that a signature is sound and covers all of its document. CMS needs
// the document as detached. For another format that may be nil, or else is the
// original, which must be what was signed.
func Verify(signed, detached []byte) (*Verified, error) {
	switch text, der := trimmed(signed), asCMS(signed); {
	case len(signed) > MaxSigned:
		return nil, fmt.Errorf("it is larger than %d MiB", MaxSigned>>20)
	case der != nil:
		return verifyCMS(der, detached)
	case bytes.HasPrefix(signed, []byte("\xFF\xFE")), bytes.HasPrefix(signed, []byte("\xFE\xFF")), bytes.IndexByte(signed[:min(2, len(signed))], 0) >= 0:
		return nil, fmt.Errorf("%w: it seems to have been saved as UTF-16; save the bytes as they came", ErrUnknownFormat)
	case bytes.HasPrefix(signed, []byte("%PDF-")):
		return verifyPDF(signed, detached)
	case bytes.HasPrefix(text, []byte("<")):
		return verifyXML(signed, detached)
	case bytes.HasPrefix(text, []byte("ey")), bytes.HasPrefix(text, []byte("{")):
		return verifyJWS(text, detached)
	}
	return nil, ErrUnknownFormat
}

// SignedDigest returns the hash that the key was given to sign. Unlike the hash of
// the file, it is the same for every spelling that verifies. A signature that
// holds its document must be sound.
func SignedDigest(signed []byte) ([]byte, error) {
	if der := asCMS(signed); der != nil {
		return cms.SignedDigest(der)
	}
	v, err := Verify(signed, nil)
	if err != nil {
		return nil, err
	}
	return v.digest, nil
}

func trimmed(text []byte) []byte {
	return bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\xEF\xBB\xBF")))
}

// asCMS returns the DER in a file, or nil if that is in another format.
func asCMS(signed []byte) []byte {
	const sequence = 0x30
	if len(signed) > 1 && signed[0] == sequence && signed[1] >= 0x80 {
		return signed
	}
	if text := trimmed(signed); bytes.HasPrefix(text, []byte("-----BEGIN ")) {
		if block, _ := pem.Decode(text); block != nil && (block.Type == "CMS" || block.Type == "PKCS7") {
			return block.Bytes
		}
	}
	return nil
}

// stamped adds the timestamp, if there is a token. It must be for message.
func (v *Verified) stamped(token, message []byte) (*Verified, error) {
	if token == nil {
		return v, nil
	}
	t, err := cms.VerifyToken(token, message)
	if err != nil {
		return nil, fmt.Errorf("the timestamp is not sound: %w", err)
	}
	v.Timestamp = &Timestamp{t.Time, t.Chain}
	return v, nil
}

// parseChain reads at least one certificate.
func parseChain(ders [][]byte) ([]*x509.Certificate, error) {
	const most = 32
	if len(ders) == 0 || len(ders) > most {
		return nil, fmt.Errorf("the signature has %d certificates, and must have 1 to %d", len(ders), most)
	}
	chain := make([]*x509.Certificate, len(ders))
	for i, der := range ders {
		var err error
		if chain[i], err = x509.ParseCertificate(der); err != nil {
			return nil, fmt.Errorf("a certificate in the signature is damaged: %w", err)
		}
	}
	return chain, nil
}
