package config

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// trustEntry is an issuer of cards whose files have not been read.
type trustEntry struct {
	auth.Trust
	node                         *yamltree.Node
	revocation                   certs.Revocation
	anchors, intermediates, crls []namedPath
}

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
		s := r.section(n, "name", "anchors", "intermediates", "crls", "revocation", "fetch", "hardware")
		entry := trustEntry{
			Trust:   auth.Trust{Name: r.trustName(r.need(s, "name", "staff"))},
			node:    n,
			anchors: r.paths(r.need(s, "anchors", "[root.crt]")), intermediates: r.paths(s.get("intermediates")), crls: r.paths(s.get("crls")),
			revocation: choice(r, s.get("revocation"), map[string]certs.Revocation{
				"require": certs.Require, "if-available": certs.IfAvailable, "off": certs.Off,
			}),
		}
		entry.Hardware, entry.HardwarePolicies = r.hardware(s.get("hardware"))
		if r.flag(s.get("fetch")) {
			r.Report(s.get("fetch"), "fetching is not supported in this version", "download the CRLs into a folder named in crls, which is watched")
		}
		switch {
		case entry.revocation == certs.Require && len(entry.crls) == 0:
			r.warn(n, "revocation is required but there are no crls, so every card will be refused", "add crls: [FOLDER], or set revocation")
		case entry.revocation == certs.Off && len(entry.crls) > 0:
			r.warn(s.get("crls"), "revocation is off, so the cards on these lists will be accepted", "remove revocation: off")
		}
		r.config.trust = append(r.config.trust, entry)
	}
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
	for _, item := range n.AsList() {
		if text, ok := r.Text(item); ok {
			oid, err := x509.ParseOID(text)
			if err != nil {
				r.Report(item, fmt.Sprintf("%q is not a certificate policy", text), "write an OID, such as 2.16.840.1.101.3.2.1.3.13")
			}
			policies = append(policies, oid)
		}
	}
	return false, policies
}
