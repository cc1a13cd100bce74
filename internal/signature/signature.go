// Package signature signs documents as CAdES, JWS, PAdES or XAdES, and checks such
// signatures. It knows nothing of routes or people: a signature names its key's
// certificate and nobody else.
package signature

import (
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"mime"
	"time"

	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
	"github.com/rolegate/rolegate/internal/signature/internal/pdf"
)

// Format is a kind of signature, by its name in the configuration.
type Format string

// The formats.
const (
	CMS Format = "cms" // detached CAdES
	JWS Format = "jws" // with the document as its payload
	PDF Format = "pdf" // PAdES
	XML Format = "xml" // enveloped XAdES
)

// MediaType returns the type of a result without a timestamp. See [Request.ResultType].
func (f Format) MediaType() string {
	return map[Format]string{CMS: "application/pkcs7-signature", JWS: "application/jose", PDF: "application/pdf", XML: "application/xml"}[f]
}

// MaxDocument is the size of the largest document. XML has a lower limit.
const MaxDocument = 32 << 20

var (
	// ErrDocument says that the fault lies in the document. The text of an error
	// that wraps it is a clause that is fit to show to the sender.
	ErrDocument = errors.New("the document cannot be signed")
	// ErrTimestamp says that the authority gave no timestamp that can be used.
	ErrTimestamp = errors.New("no timestamp")
)

func badDocument(err error) error { return fmt.Errorf("%w: %w", ErrDocument, err) }

// Key is a private key with its certificates.
type Key struct {
	Signer crypto.Signer
	Chain  []*x509.Certificate // the key's own first
	PSS    bool                // for an RSA key; otherwise PKCS#1 v1.5
}

// Request is a document to sign.
type Request struct {
	Format     Format
	Document   []byte
	MediaType  string // the document's, if known; it is signed without its parameters
	Key        Key
	Time       time.Time  // which the signature claims
	Timestamps *Authority // nil for none
}

// ResultType returns the media type of what [Sign] returns.
func (r Request) ResultType() string {
	if r.Format == JWS && r.Timestamps != nil {
		return "application/jose+json"
	}
	return r.Format.MediaType()
}

// Check reports whether a document can be signed in a format. Sign checks the same.
func Check(f Format, document []byte) error {
	err := checkRequest(f, document)
	if err != nil {
		return err
	}
	switch f {
	case PDF:
		_, err = pdf.Prepare(document, time.Time{}, 1)
	case XML:
		_, err = signableXML(document)
	}
	if err != nil {
		return badDocument(err)
	}
	return nil
}

func checkRequest(f Format, document []byte) error {
	switch {
	case f.MediaType() == "":
		return fmt.Errorf("unknown signature format %q", f)
	case len(document) == 0:
		return badDocument(errors.New("it is empty"))
	case len(document) > MaxDocument:
		return badDocument(fmt.Errorf("it is larger than %d MiB", MaxDocument>>20))
	case f == CMS && hidesPDF(document):
		return badDocument(errors.New("it has /ByteRange in it, so its signature could pass for that of a PDF; attach a PDF in base64"))
	}
	return nil
}

// job is a request that is ready for its format.
type job struct {
	Request
	signer algorithm.Signer
	// stamp returns a timestamp token for a message, or nil if none is wanted.
	stamp func(message []byte) ([]byte, error)
}

// Sign returns the signature, or the signed document. It calls the key once, and
// not at all for a document that it refuses. The error wraps [ErrDocument],
// [ErrTimestamp] or the key's own error, if the fault is theirs.
func Sign(ctx context.Context, r Request) ([]byte, error) {
	if err := errors.Join(ctx.Err(), checkRequest(r.Format, r.Document)); err != nil {
		return nil, err
	}
	if r.Key.Signer == nil || len(r.Key.Chain) == 0 || r.Time.IsZero() {
		return nil, errors.New("a signature needs a key, its certificate and a time")
	}
	public := r.Key.Chain[0].PublicKey
	a, err := algorithm.For(public, r.Key.PSS)
	if err != nil {
		return nil, err
	}
	r.Time, r.MediaType = r.Time.UTC().Truncate(time.Second), bareType(r.MediaType)
	j := job{r, algorithm.Signer{Algorithm: a, Key: r.Key.Signer, Public: public}, func(message []byte) ([]byte, error) {
		return r.Timestamps.stamp(ctx, message, r.Time)
	}}
	switch r.Format {
	case CMS:
		return j.signCMS()
	case JWS:
		return j.signJWS()
	case PDF:
		return j.signPDF()
	default:
		return j.signXML()
	}
}

// bareType drops the parameters, where a sender could put words of their own under the signature.
func bareType(mediaType string) string {
	const longest = 127
	bare, _, err := mime.ParseMediaType(mediaType)
	if err != nil || len(bare) > longest {
		return ""
	}
	return bare
}
