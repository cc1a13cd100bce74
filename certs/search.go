package certs

import (
	"crypto/x509"
	"slices"
	"time"
)

// Limits on the work that one client can cause.
const (
	maxCertificateSize = 32 << 10
	maxNameSize        = 2 << 10 // normalising a name is slow, and can make it 16 times as long
	maxExtras          = 16
	maxPathLength      = 10 // with the card and the anchor
	maxLinksTried      = 64
)

// progress is how far an attempt came. The furthest gives the most useful refusal.
type progress int

const (
	deadEnd progress = iota + 1
	badLink
	overLimit
	invalidPath
	statusUnknown
	issuerRevoked
	cardRevoked // final: no other path may hide it
)

// search looks depth first for a valid path from a card to an anchor (RFC 4158).
type search struct {
	*Verifier
	at     time.Time
	extras []*node

	tried    int
	furthest progress
	refusal  *Error
}

// checkSize comes before any other work on what a client has sent.
func checkSize(cert *x509.Certificate) *Error {
	switch {
	case len(cert.Raw) > maxCertificateSize:
		return refuse(Invalid, "the card's certificate is larger than %d bytes", maxCertificateSize)
	case max(len(cert.RawSubject), len(cert.RawIssuer)) > maxNameSize:
		return refuse(Invalid, "the card's certificate has a subject or issuer of more than %d bytes", maxNameSize)
	}
	return nil
}

func (v *Verifier) usableExtras(certs []*x509.Certificate) []*node {
	var extras []*node
	for _, cert := range certs[:min(len(certs), maxExtras)] {
		if cert == nil || checkSize(cert) != nil || find(extras, cert) != nil {
			continue
		}
		if n, err := newNode(cert); err == nil && find(v.issuers[n.subjectKey], cert) == nil {
			n.extra = true
			extras = append(extras, n)
		}
	}
	return extras
}

// extend completes a path whose signatures are good up to its last configured
// certificate, or returns nil and leaves a refusal.
func (s *search) extend(path []*node) *Path {
	last := path[len(path)-1]
	if last.anchor {
		return s.judge(path)
	}
	if len(path) == maxPathLength {
		s.note(overLimit, refuse(Invalid, "the card has a chain of more than %d certificates", maxPathLength))
		return nil
	}
	for _, issuer := range s.candidates(last) {
		if slices.ContainsFunc(path, issuer.sameHolder) {
			continue
		}
		if s.tried++; s.tried > maxLinksTried {
			s.note(overLimit, refuse(Invalid, "the card has too many possible issuers to check"))
			return nil
		}
		longer := append(slices.Clip(path), issuer)
		if !issuer.extra && !s.signedDown(longer) {
			continue
		}
		if found := s.extend(longer); found != nil || s.furthest == cardRevoked {
			return found
		}
	}
	s.note(deadEnd, refuse(UnknownIssuer, "the card comes from an issuer that is not trusted here: %s", quoted(last.issuer)))
	return nil
}

// candidates puts the likely issuers first, and among those the configured ones.
func (s *search) candidates(child *node) []*node {
	var likely, others []*node
	for _, n := range slices.Concat(s.issuers[child.issuerKey], s.extras) {
		switch {
		case n.subjectKey != child.issuerKey || len(n.subject) == 0: // A CA has a name (RFC 5280, section 4.1.2.6).
		case child.namesKeyOf(n):
			likely = append(likely, n)
		default:
			others = append(others, n)
		}
	}
	return append(likely, others...)
}

// signedDown checks the signatures from the configured certificate that ends the
// path down to the one before it, or to the card. In that order a key from the
// client is used only once it is known to be a CA's, so a stranger cannot make us
// work through a chain of slow keys of their own.
func (s *search) signedDown(path []*node) bool {
	for i, child := range slices.Backward(path[:len(path)-1]) {
		issuer := path[i+1]
		if refusal := checkLink(child, issuer); refusal != nil {
			if child.namesKeyOf(issuer) {
				s.note(badLink, refusal)
			}
			return false
		}
		if !child.extra {
			break
		}
	}
	return true
}

func checkLink(child, issuer *node) *Error {
	if issuer.extra {
		if refusal := checkMayIssue(issuer); refusal != nil {
			return refusal
		}
	}
	if !strongSignature(child.SignatureAlgorithm) {
		return refuse(WeakAlgorithm, "%s is signed with %s", child, describeSignature(child.SignatureAlgorithm))
	}
	if refusal := checkKey(issuer); refusal != nil {
		return refusal
	}
	if issuer.CheckSignature(child.SignatureAlgorithm, child.RawTBSCertificate, child.Signature) != nil {
		return refuse(BadSignature, "%s has been altered, or was not signed by %s", child, quoted(issuer.subject))
	}
	return nil
}

// judge decides on a path that has reached an anchor.
func (s *search) judge(nodes []*node) *Path {
	path, refusal := validate(nodes, s.at)
	if refusal != nil {
		s.note(invalidPath, refusal)
		return nil
	}
	if s.revocation != Off && !s.unrevoked(nodes, path) {
		return nil
	}
	return path
}

// unrevoked checks every certificate below the anchor, and shortens the path's
// life to that of the lists.
func (s *search) unrevoked(nodes []*node, path *Path) bool {
	good := true
	for i, n := range nodes[:len(nodes)-1] {
		until, refusal := crlStatus(s.crls[n.issuerKey], n, nodes[i+1], s.at)
		// A CA that has certified a second key for itself may revoke with either.
		for j := i + 1; j+1 < len(nodes) && nodes[j].selfIssued(); j++ {
			if _, other := crlStatus(s.crls[n.issuerKey], n, nodes[j+1], s.at); other != nil && other.Reason == Revoked {
				refusal = other
			}
		}
		switch {
		case refusal == nil:
			path.shorten(until)
		case refusal.Reason == Revoked && n.card:
			s.note(cardRevoked, refusal)
			return false
		case refusal.Reason == Revoked:
			s.note(issuerRevoked, refusal)
			return false
		case s.revocation == Require:
			s.note(statusUnknown, refusal)
			good = false // Carry on: a revoked issuer is the better explanation.
		}
	}
	return good
}

func (s *search) note(reached progress, refusal *Error) {
	if reached > s.furthest {
		s.furthest, s.refusal = reached, refusal
	}
}
