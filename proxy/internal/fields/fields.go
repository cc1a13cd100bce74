// Package fields takes the values that rules call request.NAME from a request.
// Wherever a backend might read another value than the policy would, it refuses.
package fields

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/internal/document"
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
	xpath   *document.Path
	segment int // of a capture
	parse   func(string) (policy.Value, error)
	number  bool
}

// New checks a field's declaration against the path of its route.
func New(name, from, kind string, path urlpath.Pattern, namespaces map[string]string) (Field, error) {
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
	case "xml":
		var err error
		if f.xpath, err = document.CompilePath(f.key, namespaces); err != nil {
			return f, err
		}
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

// InBody reports whether the field says something about a request's body.
func (f Field) InBody() bool {
	return f.source == "json" || f.source == "xml" || f.source == "form" || f.source == "header" && headers.Fold(f.key) == "content-length"
}

// InQuery reports whether the field is a parameter of the query.
func (f Field) InQuery() bool { return f.source == "query" }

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
	if httpguts.HeaderValuesContainsToken(r.Header["Connection"], "Content-Type") {
		return nil, errors.New("the Connection header would keep the body's type from the service")
	}
	values := make(map[string]policy.Value, len(fields))
	in := &request{Request: r}
	for _, f := range fields {
		text, found, err := f.find(in, segments)
		if err == nil && found {
			values[f.name], err = f.value(text)
		}
		if err != nil {
			return nil, fmt.Errorf("the field %s: %w", f.name, err)
		}
	}
	return values, nil
}

func (f Field) value(text string) (policy.Value, error) {
	// Many parsers of text stop at the e, and read 5000e-2 as 5000.
	if f.number && f.source != "json" && strings.ContainsAny(text, "eE") {
		return policy.Value{}, errors.New("it must be a plain decimal number")
	}
	return f.parse(text)
}

func (f Field) find(r *request, segments []string) (text string, found bool, err error) {
	switch f.source {
	case "path":
		return segments[f.segment], true, nil
	case "header":
		return fromHeader(r.Header, f.key)
	case "json":
		return f.fromJSON(r)
	case "xml":
		return f.fromXML(r)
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
	value, found, err := single(h.Values(key))
	// HTTP/2 keeps the spaces that HTTP/1 would drop on the way to the backend.
	if value != strings.Trim(value, " \t") {
		return "", false, errors.New("it starts or ends with a space")
	}
	return value, found, err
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
