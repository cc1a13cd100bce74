package config

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/partner"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// trustEntry is an issuer of cards whose files have not been read.
type trustEntry struct {
	auth.Trust
	node                                     *yamltree.Node
	options                                  certs.Options // without what the files hold
	anchors, intermediates, crls, withoutCRL []namedPath
	partner                                  partner.Use // zero for an issuer of cards
}

// RevocationModes are the values of the key revocation.
var RevocationModes = map[string]certs.Revocation{"require": certs.Require, "if-available": certs.IfAvailable, "off": certs.Off}

type namedPath struct {
	path string
	node *yamltree.Node
}

func (r *reader) readTrust(top section) {
	const example = "[{name: staff, anchors: [root.crt], crls: [crls]}]"
	list := r.need(top, "trust", example)
	if list != nil && len(list.AsList()) == 0 {
		r.Report(list, "no issuer of cards is trusted", "write trust: "+example)
	}
	for _, n := range list.AsList() {
		s := r.section(n, "name", "anchors", "intermediates", "crls", "revocation", "without_crl",
			"fetch", "refresh", "issuer_hosts", "policies", "hardware", "guests")
		name := r.trustName(r.need(s, "name", "staff"))
		entry := r.readIssuers(s, "card")
		entry.Name = name
		entry.Hardware, entry.HardwarePolicies = r.hardware(s.get("hardware"))
		entry.GuestsBy = r.readGuests(entry.Name, s.get("guests"))
		r.config.trust = append(r.config.trust, entry)
	}
}

// readIssuers reads the keys that say which certificates are valid. Warnings call one of those what.
func (r *reader) readIssuers(s section, what string) trustEntry {
	entry := trustEntry{
		node:    s.node,
		anchors: r.paths(r.need(s, "anchors", "[root.crt]")), intermediates: r.paths(s.get("intermediates")), crls: r.paths(s.get("crls")),
		withoutCRL: r.paths(s.get("without_crl")),
		options: certs.Options{
			Revocation: choice(r, s.get("revocation"), RevocationModes), Fetch: r.readFetch(s), Policies: r.policies(s.get("policies")),
		},
	}
	if n := s.get("policies"); n != nil && len(n.AsList()) == 0 {
		r.Report(n, "no certificate policy is listed", "list at least one, or remove the key to accept any")
	}
	switch o := entry.options; {
	case o.Revocation == certs.Require && len(entry.crls) == 0 && !o.Fetch.CRLs && !o.Fetch.OCSP:
		r.warn(s.node, "revocation is required but there are no crls, so every "+what+" will be refused", "add crls: [FOLDER] or fetch: true, or set revocation")
	case o.Revocation == certs.Off && len(entry.crls) > 0:
		r.warn(s.get("crls"), "revocation is off, so the "+what+"s on these lists will be accepted", "remove revocation: off")
	case o.Revocation == certs.Off && (o.Fetch.CRLs || o.Fetch.OCSP) && len(o.Fetch.IssuerHosts) == 0:
		r.warn(s.get("fetch"), "revocation is off, so nothing will be fetched", "remove revocation: off")
	}
	return entry
}

func (r *reader) trustName(n *yamltree.Node) string {
	name, ok := r.Text(n)
	switch {
	case !ok:
	case strings.ContainsFunc(name, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune("-_.", c)
	}):
		r.Report(n, fmt.Sprintf("%q cannot stand before a card name", name), "use letters, digits, -, _ and .")
	case slices.ContainsFunc(r.config.trust, func(e trustEntry) bool { return e.Name == name }):
		r.Report(n, fmt.Sprintf("an earlier trust entry is named %q too", name), "give each its own name")
	}
	return name
}

func (r *reader) paths(n *yamltree.Node) []namedPath {
	var paths []namedPath
	for _, item := range n.AsList() {
		paths = append(paths, namedPath{r.path(item, ""), item})
	}
	return paths
}

func (r *reader) hardware(n *yamltree.Node) (all bool, policies []x509.OID) {
	if n != nil && n.Kind == yamltree.Scalar && !strings.Contains(n.Text, ".") {
		return r.flag(n), nil
	}
	return false, r.policies(n)
}

func (r *reader) policies(n *yamltree.Node) (policies []x509.OID) {
	for _, item := range n.AsList() {
		if text, ok := r.Text(item); ok {
			oid, err := x509.ParseOID(text)
			if err != nil {
				r.Report(item, fmt.Sprintf("%q is not a certificate policy", text), "write an OID, such as 2.16.840.1.101.3.2.1.3.13")
			}
			policies = append(policies, oid)
		}
	}
	return policies
}
