package fields

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/document"
)

// format is a kind of body that holds fields.
type format struct {
	mediaType, suffix string
	ignoredBy         []string // the methods whose body many backends do not read
}

var (
	jsonFormat = format{"application/json", "+json", []string{http.MethodGet, http.MethodHead, http.MethodOptions}}
	xmlFormat  = format{"application/xml", "+xml", jsonFormat.ignoredBy}
	formFormat = format{formType, "", []string{http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodDelete}}
)

func (f format) is(mediaType string) bool {
	return mediaType == f.mediaType || mediaType == "text/xml" && f.suffix == "+xml" || f.suffix != "" && strings.HasSuffix(mediaType, f.suffix)
}

// request reads and parses the body at most once.
type request struct {
	*http.Request
	data     []byte
	buffered bool
	document *jsonValue
	xml      *document.XML
}

// body returns the body, which must be empty or in the wanted format.
func (r *request) body(wanted format) ([]byte, error) {
	if err := r.buffer(); err != nil || len(r.data) == 0 {
		return nil, err
	}
	contentType, _, _ := single(r.Header["Content-Type"])
	mediaType, parameters, err := mime.ParseMediaType(contentType)
	switch charset := strings.ToLower(parameters["charset"]); {
	case slices.Contains(wanted.ignoredBy, r.Method):
		return nil, fmt.Errorf("a %s must have no body here", r.Method)
	case err != nil || !wanted.is(mediaType):
		return nil, fmt.Errorf("the body must be sent as %s", wanted.mediaType)
	case charset != "" && charset != "utf-8":
		return nil, errors.New("the body must be UTF-8")
	case r.Header["Content-Encoding"] != nil:
		return nil, errors.New("the body must not be compressed")
	}
	return r.data, nil
}

func (r *request) buffer() error {
	// An HTTP/2 client can hold even an empty body open, and with it the decision.
	if r.buffered || r.ContentLength == 0 {
		return nil
	}
	if r.ContentLength > MaxBody {
		return ErrTooLarge
	}
	data, err := io.ReadAll(io.LimitReader(r.Body, MaxBody+1))
	if err != nil {
		return errors.New("the body did not arrive whole")
	}
	if len(data) > MaxBody {
		return ErrTooLarge
	}
	r.data, r.buffered, r.Body = data, true, io.NopCloser(bytes.NewReader(data))
	return nil
}

// typed reports whether a body's Content-Type has one of these in it.
func (r *request) typed(parts ...string) bool {
	types := strings.ToLower(strings.Join(r.Header["Content-Type"], " "))
	return r.ContentLength != 0 && slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(types, part) })
}
