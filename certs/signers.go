package certs

import (
	"crypto/x509"
	"slices"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/dn"
)

const maxSignerDepth = 3 // signers whose status another signer must give

// signer is a key whose CRLs speak for a certificate.
type signer struct {
	*node
	// path leads from a key that is outside the certificate's path to its anchor.
	path []*node
	// beside marks an issuing key that shares only a name and a parent with the
	// issuer. Its lists revoke, but may not be about the certificate at all.
	beside bool
}

// signers returns who may sign CRLs for nodes[0], its issuer first.
//
// RFC 5280, section 6.3.3 (f) would take any certificate of the right name under
// the anchor. That lets any CA speak for any other, and lets a CA that keeps one
// list for each key clear the cards of its other keys. So the key must belong to
// the path, be certified by a CA in it, or be an anchor that is named as cRLIssuer.
func (s *search) signers(nodes []*node, points []crl.Point) []signer {
	issuer, above := nodes[1], nodes[1:]
	found := []signer{{node: issuer}}
	// A CA's keys that have certified each other all speak for it.
	own := 1
	for ; own < len(above) && above[own-1].selfIssued(); own++ {
		found = append(found, signer{node: above[own]})
	}
	add := func(n *node, issuers int, beside bool) {
		if slices.ContainsFunc(found, func(other signer) bool { return other.path == nil && other.sameHolder(n) }) {
			return
		}
		for i, ca := range above[:issuers] {
			if ca.subjectKey == n.issuerKey && checkLink(n, ca) == nil {
				found = append(found, signer{n, append([]*node{n}, above[i:]...), beside})
				return
			}
		}
	}
	for _, n := range s.issuers[issuer.subjectKey] {
		switch {
		case !allows(issuer, x509.KeyUsageCRLSign) || !n.IsCA || !allows(n, x509.KeyUsageCertSign):
			add(n, len(above), false) // a key for CRLs alone
		case n.selfIssued():
			add(n, own, false)
		default:
			add(n, len(above), true)
		}
	}
	for _, name := range listIssuers(points, issuer.subjectKey) {
		for _, n := range above {
			if n.subjectKey == name {
				found = append(found, signer{node: n})
			}
		}
		for _, n := range s.issuers[name] {
			if n.anchor && !slices.Contains(above, n) {
				found = append(found, signer{node: n, path: []*node{n}})
			} else {
				add(n, len(above), false)
			}
		}
	}
	return found
}

// listIssuers returns the others whom a certificate names as issuers of its CRLs.
func listIssuers(points []crl.Point, own dn.Key) []dn.Key {
	var names []dn.Key
	for _, p := range points {
		for _, name := range p.Issuers {
			if key := dn.Key(name.Value); name.Form == altname.Directory && key != own && !slices.Contains(names, key) {
				names = append(names, key)
			}
		}
	}
	return names
}

// standing checks a signer from outside the path. A doubt keeps its lists from
// clearing nodes[0]; revoked means that they count for nothing.
func (s *search) standing(by signer, nodes []*node) (doubt string, revoked bool) {
	switch {
	case by.path == nil:
		return "", false
	case len(s.vouching) == maxSignerDepth, slices.Contains(s.vouching, by.node) && by.node != nodes[0],
		// Only its issuer can let a key give its own status, by naming it as cRLIssuer.
		by.node == nodes[0] && by.selfIssued():
		return "is signed with a key whose own status cannot be checked", false
	}
	path, refusal := validate(by.path, s.at)
	if refusal == nil {
		s.shorten(path.Until)
		if len(by.path) > 1 && by.node != nodes[0] {
			s.vouching = append(s.vouching, by.node)
			refusal = s.check(by.path)
			s.vouching = s.vouching[:len(s.vouching)-1]
		}
	}
	if refusal != nil {
		return "is signed with a key that was refused: " + refusal.Detail, refusal.Reason == Revoked
	}
	return "", false
}
