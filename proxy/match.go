package proxy

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// match cleans the path and finds its route.
func (x *exchange) match() bool {
	if !validMethod(x.r.Method) || x.r.Method == webSocket {
		return x.refuse(Refusal{Status: http.StatusMethodNotAllowed, Reason: "bad-method", Detail: "this method is not forwarded"})
	}
	var err error
	if x.path, err = urlpath.Clean(rawPath(x.r.URL)); err == nil {
		x.route, err = x.table.find(origin.Host(x.r.Host), x.path)
	}
	if err == nil && x.route != nil && (x.r.Method == methodCopy || x.r.Method == methodMove) {
		err = x.readDestination()
	}
	if err != nil {
		return x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "bad-path", Detail: err.Error()})
	}
	if x.route == nil {
		return x.refuse(Refusal{Status: http.StatusNotFound, Reason: "no-route", Detail: "no service is at this address"})
	}
	// Any other upgrade, such as h2c, would carry requests that the policy never sees.
	x.upgrade = x.r.Method == http.MethodGet && httpguts.HeaderValuesContainsToken(x.r.Header["Connection"], "Upgrade") &&
		strings.EqualFold(x.r.Header.Get("Upgrade"), "websocket")
	return true
}

func (t *table) find(host string, path urlpath.Path) (*route, error) {
	if reservedPath(path.Segments) {
		return nil, nil
	}
	missedByCase := false
	for _, rt := range t.hosts[host].candidates(path.Segments) {
		switch {
		case !rt.path.Matches(path.Segments, rt.CaseInsensitive):
			missedByCase = missedByCase || rt.path.Matches(path.Segments, true)
		case !rt.CaseInsensitive:
			return rt, nil
		case missedByCase:
			// This backend would serve /ADMIN as /admin, past the route for that.
			return nil, errors.New("the path differs from another service's only in letter case")
		default:
			return rt, path.CheckIgnoringCase()
		}
	}
	return nil, nil
}

// rawPath returns the path as it was sent. EscapedPath would turn %2F into a
// slash whenever the path also has a character that should have been escaped.
func rawPath(u *url.URL) string {
	switch {
	case u.RawPath != "":
		return u.RawPath
	case u.Path == "" && u.Opaque == "":
		return "/"
	}
	return u.EscapedPath()
}

func reservedPath(segments []string) bool {
	return len(segments) > 0 && segments[0] == strings.Trim(ReservedPath, "/")
}

// validMethod refuses tunnels, TRACE, which would echo the identity headers, and
// lower case: some backends would run "delete", a write here, as DELETE.
func validMethod(method string) bool {
	return httpguts.ValidHeaderFieldName(method) && method == strings.ToUpper(method) &&
		method != http.MethodConnect && method != http.MethodTrace
}
