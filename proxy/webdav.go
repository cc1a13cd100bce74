package proxy

import (
	"errors"
	"net/url"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/proxy/internal/headers"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// These methods name a second path, in the Destination header (RFC 4918, section 10.3).
const (
	methodCopy = "COPY"
	methodMove = "MOVE"
)

// readDestination cleans that path like the first. It must share the route and its
// captures, which stand for the owner and for fields.
func (x *exchange) readDestination() error {
	values := x.r.Header["Destination"]
	if len(values) != 1 {
		return errors.New("send one Destination header")
	}
	u, err := url.Parse(values[0])
	if err != nil || u.Path == "" || u.RawQuery != "" || u.Fragment != "" || u.Host != "" && origin.Host(u.Host) != x.route.Host {
		return errors.New("the Destination is not a path on this host")
	}
	path, err := urlpath.Clean(rawPath(u))
	if err != nil {
		return err
	}
	if rt, err := x.table.find(x.route.Host, path); err != nil {
		return err
	} else if rt != x.route {
		return errors.New("the Destination belongs to another service")
	}
	for i, part := range x.route.path {
		if part.Capture && path.Segments[i] != x.path.Segments[i] {
			return errors.New("the Destination lies under another " + part.Text)
		}
	}
	x.destination = &path
	return nil
}

// rewriteDestination writes it as servers want it: with their own scheme, and the Host that they get.
func (x *exchange) rewriteDestination(h headers.List) headers.List {
	if x.destination == nil {
		return h
	}
	return h.Without("Destination").With("Destination", x.route.To.Scheme+"://"+x.route.backend.host+x.destination.Escaped)
}
