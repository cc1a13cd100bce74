package signing

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/signature"
)

// Limits on what is sent to be signed.
const (
	MaxDocument = 16 << 20
	maxReadable = 1 << 20 // JSON and XML
	maxKey      = 255
	// ReadTimeout bounds the wait for a document.
	ReadTimeout = time.Minute
)

// Kind says whether the gateway can read a document.
type Kind string

// The kinds.
const (
	Opaque Kind = ""
	JSON   Kind = "json"
	XML    Kind = "xml"
)

// KindOf takes a media type without parameters.
func KindOf(mediaType string) Kind {
	for _, kind := range []Kind{JSON, XML} {
		if mediaType == "application/"+string(kind) || strings.HasSuffix(mediaType, "+"+string(kind)) || kind == XML && mediaType == "text/xml" {
			return kind
		}
	}
	return Opaque
}

// TypeOf guesses the media type of a file that a person has chosen. It only
// picks a reader: the file must then pass that reader's checks.
func TypeOf(data []byte) string {
	switch start := bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\ufeff")), " \t\r\n"); {
	case bytes.HasPrefix(data, []byte("%PDF-")):
		return "application/pdf"
	case bytes.HasPrefix(start, []byte("{")):
		return "application/json"
	case bytes.HasPrefix(start, []byte("<")):
		return "application/xml"
	}
	return "application/octet-stream"
}

// order is one request to sign. A step that returns false has answered it.
type order struct {
	*Desk
	w http.ResponseWriter
	r *http.Request
	c desk.Case

	document  []byte
	mediaType string
	key       string // its Idempotency-Key, if any

	signedDigest string // in hex
}

func (o *order) refuse(status int, reason, detail string) bool {
	o.c.Refuse(status, reason, detail, nil)
	return false
}

func (o *order) read() bool {
	return o.readHeaders() && o.readDocument() && o.c.ReadFields(nil) && o.check()
}

func (o *order) readHeaders() bool {
	h := o.r.Header
	mediaType, parameters, err := mime.ParseMediaType(cmp.Or(h.Get("Content-Type"), "application/octet-stream"))
	switch charset := strings.ToLower(parameters["charset"]); {
	case err != nil || len(h.Values("Content-Type")) > 1 || len(mediaType) > maxKey || mediaType == formType || strings.HasPrefix(mediaType, "multipart/"):
		return o.refuse(http.StatusUnsupportedMediaType, "bad-document", "send the document itself, with its Content-Type, such as application/json")
	case h.Get("Content-Encoding") != "" || charset != "" && charset != "utf-8":
		return o.refuse(http.StatusUnsupportedMediaType, "bad-document", "send the document uncompressed, and any text in UTF-8")
	}
	o.mediaType, o.key = mediaType, strings.Trim(h.Get(KeyHeader), `"`)
	if keys := h.Values(KeyHeader); len(keys) > 1 || len(keys) == 1 && (o.key == "" || len(o.key) > maxKey) {
		return o.refuse(http.StatusBadRequest, "bad-key", fmt.Sprintf("send one %s of 1 to %d bytes", KeyHeader, maxKey))
	}
	// Without one, a delivery that fails could not be repeated.
	if o.key == "" && o.Supplier != nil {
		o.key = rand.Text()
	}
	return true
}

func (o *order) readDocument() bool {
	limit := int64(MaxDocument)
	if o.Kind != Opaque || o.Format == signature.XML || KindOf(o.mediaType) != Opaque {
		limit = maxReadable
	}
	err := error(&http.MaxBytesError{})
	if o.r.ContentLength <= limit {
		err = WithinTime(o.w, o.r, func() (err error) {
			o.document, err = io.ReadAll(http.MaxBytesReader(o.w, o.r.Body, limit))
			return err
		})
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		return o.refuse(http.StatusRequestEntityTooLarge, "too-large", fmt.Sprintf("such a document may have %d bytes", limit))
	case err != nil:
		return o.refuse(http.StatusBadRequest, "bad-body", "the document did not arrive whole")
	case len(o.document) == 0:
		return o.refuse(http.StatusBadRequest, "bad-document", "the document is empty")
	}
	// The route's fields come from these very bytes.
	o.r.Body, o.r.ContentLength = io.NopCloser(bytes.NewReader(o.document)), int64(len(o.document))
	return true
}

// WithinTime gives the reading of a request's body a deadline.
func WithinTime(w http.ResponseWriter, r *http.Request, read func() error) error {
	if r.ContentLength == 0 { // The server is already waiting for the next request, which a deadline would upset.
		return read()
	}
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(ReadTimeout))
	err := read()
	if err == nil {
		_ = control.SetReadDeadline(time.Time{})
	}
	return err
}

func (o *order) rendered() bool { return o.Format == signature.PDF && KindOf(o.mediaType) != Opaque }

// check refuses what a supplier might read otherwise than the buyer did, even where no field is taken from it.
func (o *order) check() bool {
	if KindOf(o.mediaType) == Opaque {
		return true
	}
	_, err := document.Rows(o.mediaType, o.document)
	return err == nil || o.refuse(http.StatusBadRequest, "bad-document", err.Error())
}
