package macro

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/pathsegment"
)

// request is all that goes to the backend. Nothing of the caller's request is copied.
type request struct {
	method      string
	path        []template // by segment, escaped
	query, body template
	headers     []header
}

type header struct {
	name  string // canonical
	value template
}

func (t *request) build(ctx context.Context, v values) (*http.Request, error) {
	target := ""
	for _, segment := range t.path {
		escaped, err := fillSegment(segment, v)
		if err != nil {
			return nil, err
		}
		target += "/" + escaped
	}
	query, err := t.query.fill(v)
	if err != nil {
		return nil, err
	}
	body, err := t.body.fill(v)
	if err != nil {
		return nil, err
	}
	out, err := http.NewRequestWithContext(ctx, t.method, "", strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	decoded, _ := url.PathUnescape(target) // each segment has been
	out.URL = &url.URL{Path: decoded, RawPath: target, RawQuery: query}
	out.Header = http.Header{"Accept-Encoding": {"identity"}, "User-Agent": {"Rolegate"}}
	for _, h := range t.headers {
		value, err := h.value.fill(v)
		if err != nil {
			return nil, err
		}
		out.Header.Set(h.name, value)
	}
	return out, nil
}

// fillSegment checks the whole too, as "%2" and "F" are each harmless alone.
func fillSegment(segment template, v values) (string, error) {
	escaped, err := segment.fill(v)
	place := slices.IndexFunc(segment, func(p piece) bool { return p.name != "" })
	if err != nil || place < 0 {
		return escaped, err
	}
	decoded, _ := url.PathUnescape(escaped) // its literals were checked when they were read
	if err := pathsegment.CheckName(decoded); err != nil {
		return "", unfitValue{segment[place].name, err}
	}
	return escaped, nil
}
