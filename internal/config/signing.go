package config

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// readSigningRoute gives a route with the key sign its desk.
func (r *reader) readSigningRoute(s section, route *proxy.Route) {
	format, ok := r.Text(s.get("sign"))
	if !ok {
		return
	}
	d := &signing.Desk{
		Office: r.config.Signing, Format: signature.Format(strings.ToLower(format)), Name: cmp.Or(string(route.App), route.Host),
		Host: route.Host, Path: route.Path, Supplier: route.To, ByCard: route.CardAlways,
	}
	if d.Format.MediaType() == "" {
		r.Report(s.get("sign"), fmt.Sprintf("unknown signature format %q", format), source.Suggest(format, []string{"cms", "jws", "pdf", "xml"}))
	}
	if to := route.To; to != nil { // A supplier's address is not the gateway's, so it may have a path.
		route.To = &url.URL{Scheme: to.Scheme, Host: to.Host, User: to.User, Fragment: to.Fragment}
	}
	r.checkSigningKeys(s, route)
	d.Kind = r.signedKind(s, d.Format, route.Fields)
	route.Desk, route.Actions = d, map[string]policy.Action{"POST": "sign"}
	r.config.Desks = append(r.config.Desks, d)
}

func (r *reader) checkSigningKeys(s section, route *proxy.Route) {
	conflicts := map[string]string{
		"actions": "a signing route always asks for the action sign", "macro": "a route cannot both sign and run a macro",
		"filter": "a supplier's reply is returned as it is",
	}
	if route.Public {
		conflicts["public"] = "nobody can sign without a position"
	}
	if route.Identity != proxy.IdentityRole {
		conflicts["identity"] = "a supplier learns the position, and never the person"
	}
	if route.To == nil {
		conflicts["tls"], conflicts["backend_host"] = "without to, nothing is delivered", "without to, nothing is delivered"
	}
	for _, key := range slices.Sorted(maps.Keys(conflicts)) {
		if n := s.get(key); n != nil {
			r.Report(n, conflicts[key], "remove "+key)
		}
	}
}

// signedKind returns the kind of document that a route's fields come from.
func (r *reader) signedKind(s section, format signature.Format, fields []proxy.Field) (kind signing.Kind) {
	if format == signature.XML {
		kind = signing.XML
	}
	for _, f := range fields {
		from, _, _ := strings.Cut(f.From, ":")
		switch found := signing.Kind(from); {
		case found != signing.JSON && found != signing.XML:
			r.Report(s.place("fields"), fmt.Sprintf("the field %q comes from %q, which is not signed", f.Name, f.From), "take it from the document, with json: or xml:")
		case kind != signing.Opaque && found != kind:
			r.Report(s.place("fields"), fmt.Sprintf("the field %q needs %s, but this route's documents are %s", f.Name, strings.ToUpper(from), strings.ToUpper(string(kind))),
				"give each kind of document a route of its own")
		default:
			kind = found
		}
	}
	return kind
}

func (r *reader) readTimestamps(n *yamltree.Node) *signature.Authority {
	s := r.section(n, "url", "anchors", "timeout")
	if n == nil {
		return nil
	}
	a := &signature.Authority{Timeout: r.duration(s.get("timeout"), 0), Transport: loopback.Transport(nil)}
	var ok bool
	if a.URL, ok = r.Text(r.need(s, "url", "http://tsa.example.org/")); ok {
		if u, err := url.Parse(a.URL); err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" || u.User != nil {
			r.Report(s.get("url"), "this is not an http or https address without a password", "write it as http://tsa.example.org/")
		}
	}
	a.Roots = r.certificates(r.need(s, "anchors", "[tsa-root.crt]"), "name the certificate of the CA that issued the authority's")
	return a
}

// certificates reads a list of files and folders, which must hold at least one.
func (r *reader) certificates(n *yamltree.Node, hint string) []*x509.Certificate {
	before := len(r.Problems)
	files := shelf[*x509.Certificate]{now: contents[*x509.Certificate]{}, readFile: certs.ReadCertificates}
	found := files.read(r.paths(n), func(n *yamltree.Node, err error) { r.Report(n, err.Error(), hint) }, nil)
	if n != nil && len(found) == 0 && len(r.Problems) == before {
		r.Report(n, "there is no certificate here", hint)
	}
	return found
}
