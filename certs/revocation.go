package certs

import (
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
)

// unrevoked checks every certificate below the anchor.
func (s *search) unrevoked(nodes []*node) bool {
	good := true
	defer func(follow bool) { s.follow = follow }(s.follow)
	for i := range slices.Backward(nodes[:len(nodes)-1]) {
		waits := len(s.waits)
		refusal := s.check(nodes[i:])
		switch {
		case refusal == nil:
		case refusal.Reason != Revoked:
			s.note(statusUnknown, refusal)
		case i == 0:
			s.note(cardRevoked, refusal)
		default:
			s.note(issuerRevoked, refusal)
		}
		good = good && refusal == nil
		// Whoever has stolen a revoked CA's key must not choose what we fetch.
		s.follow = s.follow && good && len(s.waits) == waits
	}
	return good
}

// check returns why nodes[0] is refused under the verifier's mode, and shortens
// the verdict's life to that of its evidence. The other nodes lead to the anchor.
func (s *search) check(nodes []*node) *Error {
	until, refusal := s.status(nodes)
	if refusal == nil {
		s.shorten(until)
		return nil
	}
	excused := !nodes[0].card && slices.ContainsFunc(s.withoutCRL, nodes[1].sameHolder)
	if refusal.Reason != Revoked && (s.revocation == IfAvailable || excused) {
		return nil
	}
	return refusal
}

// status asks the CRLs and the responder. Either revokes, and either clears.
func (s *search) status(nodes []*node) (time.Time, *Error) {
	n := nodes[0]
	extension, _ := distributionPointsID.in(n.Certificate)
	points, _ := crl.Points(extension, n.issuer) // Without them, only a list without partitions covers n.
	c := listCheck{search: s, nodes: nodes, subject: crl.Subject{Issuer: n.issuerKey, IsCA: n.IsCA, Points: points}, signers: s.signers(nodes, points)}

	lists := s.crls[n.issuerKey]
	for _, name := range listIssuers(points, n.issuerKey) {
		lists = slices.Concat(lists, s.crls[name])
	}
	fetched := c.fetchLists(lists)
	c.retired = slices.DeleteFunc(fetched.retired, func(l *crl.List) bool { return slices.Contains(lists, l) })
	lists = slices.Concat(lists, fetched.lists)
	until, refusal := c.status(lists)
	if refusal != nil && refusal.Reason == Revoked {
		return until, refusal
	}
	if refusal != nil && fetched.trouble != "" {
		refusal.Detail += ", and " + fetched.trouble
	}

	answeredUntil, answer, asked := c.askResponder(lists)
	if !asked || answer != nil {
		s.await(fetched.progress)
	} else {
		// With an answer in hand, nobody waits for a long download: only for what we already knew.
		s.waits = append(s.waits, fetched.loading...)
	}
	switch {
	case !asked:
	case answer == nil:
		return answeredUntil, nil
	case answer.Reason == Revoked, refusal != nil && refusal.Reason == NoCRL && fetched.trouble == "":
		refusal = answer
	case refusal != nil:
		refusal.Detail += "; " + answer.Detail[len(uncheckedPrefix(n)):]
	}
	return until, refusal
}

func uncheckedPrefix(n *node) string { return n.String() + " cannot be checked for revocation: " }

func unchecked(reason Reason, n *node, format string, args ...any) *Error {
	return &Error{Reason: reason, Detail: uncheckedPrefix(n) + fmt.Sprintf(format, args...)}
}
