package signing

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/textproto"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/signature"
)

// RetryLife is for how long after its signature an order may be delivered again.
const RetryLife = 7 * 24 * time.Hour

// signedType looks at the result, which may be older than the choice of a timestamp authority.
func signedType(f signature.Format, signed []byte) string {
	if f == signature.JWS && bytes.HasPrefix(signed, []byte("{")) {
		return "application/jose+json"
	}
	return f.MediaType()
}

// Wrap returns the body of a delivery, which has a detached signature beside its
// document. The same signature gives the same bytes.
func Wrap(f signature.Format, signed, document []byte, documentType string) (body []byte, mediaType string) {
	if f != signature.CMS {
		return signed, signedType(f, signed)
	}
	var buffer bytes.Buffer
	form := multipart.NewWriter(&buffer)
	_ = form.SetBoundary(audit.Digest(signed)) // No document can hold the hash of its own signature.
	add := func(name, file, mediaType string, data []byte) {
		part, _ := form.CreatePart(textproto.MIMEHeader{"Content-Disposition": {multipart.FileContentDisposition(name, file)}, "Content-Type": {mediaType}})
		_, _ = part.Write(data) // A buffer does not fail.
	}
	add("document", "document", documentType, document)
	add("signature", "document.p7s", f.MediaType(), signed)
	_ = form.Close()
	return buffer.Bytes(), form.FormDataContentType()
}

// Unwrap undoes Wrap. The document is nil unless the signature is detached.
func Unwrap(body []byte, mediaType string) (signed, document []byte, err error) {
	kind, parameters, _ := mime.ParseMediaType(mediaType)
	if kind != "multipart/form-data" {
		return body, nil, nil
	}
	form := multipart.NewReader(bytes.NewReader(body), parameters["boundary"])
	next := func(name string) []byte {
		if part, err := form.NextRawPart(); err == nil && part.FormName() == name {
			if data, err := io.ReadAll(part); err == nil {
				return data
			}
		}
		return nil
	}
	document, signed = next("document"), next("signature")
	if _, end := form.NextRawPart(); document == nil || signed == nil || !errors.Is(end, io.EOF) {
		return nil, nil, errors.New("the form must have the parts document and signature, in that order, and no others")
	}
	return signed, document, nil
}
