package forwardauth

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/front"
	"github.com/rolegate/rolegate/internal/origin"
)

// Every proxy describes the request in these, and no others are read. A client
// thus has no second spelling, such as X-Original-URI, with which to outbid them.
const (
	methodHeader = "X-Forwarded-Method"
	protoHeader  = "X-Forwarded-Proto"
	hostHeader   = "X-Forwarded-Host"
	uriHeader    = "X-Forwarded-Uri"
)

// family is what sets one kind of proxy apart. The path at which it asks names
// it, since that is the one thing in a question that no client has a say in.
type family struct {
	fetchesRefusals bool     // it passes on no status but 401 and 403, and no body
	tellsTLS        bool     // it can set the headers about TLS
	needsEvery      bool     // it makes up a value for a header that an answer lacks
	adds            []string // further headers that it sets by itself
}

var families = map[string]family{
	"/nginx":   {fetchesRefusals: true, tellsTLS: true},
	"/caddy":   {tellsTLS: true, needsEvery: true},
	"/traefik": {adds: []string{"X-Forwarded-Port", "X-Forwarded-Server", "X-Real-Ip"}},
}

// sets reports whether a header of a question is the proxy's, and not the client's.
func (f family) sets(name string) bool {
	switch name {
	case methodHeader, protoHeader, hostHeader, uriHeader, front.ForHeader:
		return true
	case front.VersionHeader, front.CipherHeader:
		return f.tellsTLS
	}
	return slices.Contains(f.adds, name)
}

// original returns the request that a question is about, without its body. On an error it returns the question.
func original(question *http.Request, port int) (*http.Request, error) {
	h := question.Header
	for _, name := range []string{methodHeader, protoHeader, hostHeader, uriHeader} {
		if len(h[name]) != 1 || h[name][0] == "" {
			return question, fmt.Errorf("the proxy in front must send one %s header", name)
		}
	}
	if proto := h.Get(protoHeader); proto != "https" && proto != "wss" { // as Traefik calls it for a WebSocket
		return question, errors.New("the client must reach the proxy in front by https")
	}
	uri := h.Get(uriHeader)
	address, err := url.ParseRequestURI(uri)
	if err != nil || !strings.HasPrefix(uri, "/") || strings.ContainsAny(uri, "# ") {
		return question, fmt.Errorf("%s is not a well-formed path and query", uriHeader)
	}
	r := question.Clone(question.Context())
	r.Method, r.Host, r.URL, r.RequestURI = h.Get(methodHeader), origin.Authority(origin.Host(h.Get(hostHeader)), port), address, uri
	r.Body, r.ContentLength = http.NoBody, 0

	// Upgrade goes only one hop, so a question may lack it. The key (RFC 6455, section 4.1) goes all the way.
	if (h["Sec-Websocket-Key"] != nil || h.Get(protoHeader) == "wss") && h["Upgrade"] == nil {
		r.Header.Set("Upgrade", "websocket")
	}
	if r.Header["Upgrade"] != nil {
		r.Header.Set("Connection", "Upgrade")
	}
	return r, nil
}
