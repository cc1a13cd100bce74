// Package fields takes the values that rules call request.NAME from a request.
// Wherever a backend might read another value than the policy would, it refuses.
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

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/headers"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// MaxBody is the largest body that is buffered to find a field.
const MaxBody = 1 << 20

// ErrTooLarge refuses a body past MaxBody.
var ErrTooLarge = fmt.Errorf("the body is larger than the %d bytes that this route checks", MaxBody)

// Field says where one value comes from.
type Field struct {
	name    string
	source  string
	key     string
	steps   []string // of a JSON path
	segment int      // of a capture
	parse   func(string) (policy.Value, error)
	number  bool
}

// New checks a field's declaration against the path of its route.
func New(name, from, kind string, path urlpath.Pattern) (Field, error) {
	f := Field{name: name}
	switch kind {
	case "number":
		f.parse, f.number = policy.Number, true
	case "range":
		f.parse = policy.Range
	case "text":
		f.parse = func(text string) (policy.Value, error) { return policy.Text(text), nil }
	default:
		return f, fmt.Errorf("the type %q is not number, text or range", kind)
	}
	f.source, f.key, _ = strings.Cut(from, ":")
	valid := f.key != ""
	switch f.source {
	case "json":
		steps := strings.Split(f.key, ".")
		f.steps = steps[1:]
		valid = steps[0] == "$" && len(f.steps) > 0 && !slices.Contains(f.steps, "") && !strings.ContainsAny(f.key, "[]*")
	case "path":
		f.segment = path.Index(f.key)
		valid = f.segment >= 0
	case "header":
		valid = httpguts.ValidHeaderFieldName(f.key) && !headers.Reserved(f.key) && !notForwarded(f.key)
	case "query", "form":
	default:
		valid = false
	}
	if !valid {
		return f, fmt.Errorf("no value can be taken from %q", from)
	}
	return f, nil
}

// notForwarded names the headers that do not reach a backend as they were sent.
func notForwarded(name string) bool {
	return slices.Contains([]string{
		"host", "cookie", "connection", "keep-alive", "te", "trailer", "transfer-encoding", "upgrade",
		"proxy-authorization", "proxy-authenticate", "proxy-connection",
	}, headers.Fold(name))
}

// Extract returns the fields that r has. If it reads the body, it puts the same bytes back.
func Extract(fields []Field, r *http.Request, segments []string) (map[string]policy.Value, error) {
	if len(fields) == 0 {
		return nil, nil
	}
	values := make(map[string]policy.Value, len(fields))
	in := &request{Request: r}
	for _, f := range fields {
		text, found, err := f.find(in, segments)
		if err == nil && found {
			values[f.name], err = f.parse(text)
		}
		if err != nil {
			return nil, fmt.Errorf("the field %s: %w", f.name, err)
		}
	}
	return values, nil
}

func (f Field) find(r *request, segments []string) (text string, found bool, err error) {
	switch f.source {
	case "path":
		return segments[f.segment], true, nil
	case "header":
		return fromHeader(r.Header, f.key)
	case "json":
		return f.fromJSON(r)
	}
	return f.fromParameters(r)
}

func fromHeader(h http.Header, key string) (string, bool, error) {
	for name := range h {
		if headers.Fold(name) == headers.Fold(key) && !strings.EqualFold(name, key) {
			return "", false, fmt.Errorf("%q is another spelling of it", name)
		}
	}
	if httpguts.HeaderValuesContainsToken(h["Connection"], key) {
		return "", false, errors.New("the Connection header would keep it from the service")
	}
	return single(h.Values(key))
}

func single(values []string) (string, bool, error) {
	switch len(values) {
	case 0:
		return "", false, nil
	case 1:
		return values[0], true, nil
	}
	return "", false, errors.New("it appears more than once")
}

// request reads and parses the body at most once.
type request struct {
	*http.Request
	data     []byte
	buffered bool
	document *jsonValue
}

// body returns the body, which must be empty or of a wanted media type.
func (r *request) body(wanted string, matches func(mediaType string) bool) ([]byte, error) {
	if !r.buffered {
		if r.ContentLength > MaxBody {
			return nil, ErrTooLarge
		}
		data, err := io.ReadAll(io.LimitReader(r.Body, MaxBody+1))
		if err != nil {
			return nil, errors.New("the body did not arrive whole")
		}
		if len(data) > MaxBody {
			return nil, ErrTooLarge
		}
		r.data, r.buffered, r.Body = data, true, io.NopCloser(bytes.NewReader(data))
	}
	if len(r.data) == 0 {
		return nil, nil
	}
	contentType, _, _ := single(r.Header["Content-Type"])
	mediaType, parameters, err := mime.ParseMediaType(contentType)
	switch charset := strings.ToLower(parameters["charset"]); {
	case err != nil || !matches(mediaType) || httpguts.HeaderValuesContainsToken(r.Header["Connection"], "Content-Type"):
		return nil, fmt.Errorf("the body must be sent as %s", wanted)
	case charset != "" && charset != "utf-8":
		return nil, errors.New("the body must be UTF-8")
	case r.Header["Content-Encoding"] != nil:
		return nil, errors.New("the body must not be compressed")
	}
	return r.data, nil
}
