package certs

import (
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/signature"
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

	follow   bool    // fetches may be started
	vouching []*node // the signers of CRLs that are being checked
	until    time.Time
	fetching

	tried, issuerFetches int
	furthest             progress
	refusal              *Error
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
	found := s.through(path, candidates(last, slices.Concat(s.issuers[last.issuerKey], s.extras)))
	var trouble string
	if found == nil && s.furthest <= invalidPath {
		var fetched []*node
		fetched, trouble = s.fetchIssuers(last)
		found = s.through(path, candidates(last, fetched))
	}
	if found == nil {
		s.note(deadEnd, refuse(UnknownIssuer, "the card comes from an issuer that is not trusted here: %s%s", quoted(last.issuer), trouble))
	}
	return found
}

// through tries each issuer as the path's next member.
func (s *search) through(path, issuers []*node) *Path {
	for _, issuer := range issuers {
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
	return nil
}

// candidates puts the likely issuers first, and among those the configured ones.
func candidates(child *node, known []*node) []*node {
	var likely, others []*node
	for _, n := range known {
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
	if weakness := signature.Weakness(child.SignatureAlgorithm); weakness != "" {
		return refuse(WeakAlgorithm, "%s is signed with %s", child, weakness)
	}
	if refusal := checkKey(issuer); refusal != nil {
		return refusal
	}
	if !signature.Links(child.Certificate, issuer.Certificate) {
		return refuse(BadSignature, "%s has been altered, or was not signed by %s", child, quoted(issuer.subject))
	}
	return nil
}

// judge decides on a path that has reached an anchor.
func (s *search) judge(nodes []*node) *Path {
	path, refusal := validate(nodes, s.at)
	if refusal == nil && !s.anyPurpose {
		refusal = checkLogin(nodes)
	}
	if refusal == nil && len(s.policies) > 0 && !slices.ContainsFunc(s.policies, path.HasPolicy) {
		refusal = refuse(WrongPolicy, "the card was not issued under a certificate policy that is accepted here")
	}
	if refusal != nil {
		s.note(invalidPath, refusal)
		return nil
	}
	if s.until = path.Until; s.revocation != Off && !s.unrevoked(nodes) {
		return nil
	}
	path.Until = s.until
	return path
}

func (s *search) shorten(until time.Time) {
	if until.Before(s.until) {
		s.until = until
	}
}

func (s *search) note(reached progress, refusal *Error) {
	if reached > s.furthest {
		s.furthest, s.refusal = reached, refusal
	}
}
