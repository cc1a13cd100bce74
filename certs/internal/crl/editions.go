package crl

import (
	"cmp"
	"time"

	"github.com/rolegate/rolegate/certs/internal/signature"
)

// IsDelta reports whether the list holds only the changes to another.
func (l *List) IsDelta() bool { return l.base != nil }

// Compare orders lists from the oldest.
func (l *List) Compare(other *List) int {
	return cmp.Or(l.ThisUpdate.Compare(other.ThisUpdate), l.number.Cmp(other.number))
}

// SameScope reports whether two lists, complete or deltas, are editions of one.
func (l *List) SameScope(other *List) bool {
	return l.Issuer == other.Issuer && l.scope.der == other.scope.der
}

// Completes reports whether l is a delta that brings base up to date (RFC 5280,
// section 5.2.4). Both must be from one key.
func (l *List) Completes(base *List) bool {
	return l.IsDelta() && !base.IsDelta() && l.SameScope(base) && base.number.Cmp(l.base) >= 0 && base.number.Cmp(l.number) < 0
}

// NeedsLaterBase reports whether both are deltas, and l cannot complete all that other does.
func (l *List) NeedsLaterBase(other *List) bool {
	return l.IsDelta() && other.IsDelta() && l.base.Cmp(other.base) > 0
}

// ClockSkew keeps a CA whose clock is ahead from locking everybody out.
const ClockSkew = 5 * time.Minute

// Flaw says why absence from the list would prove nothing, whoever signed it and
// even before its end. It is a phrase that follows "the list", or empty.
func (l *List) Flaw(at time.Time) string {
	switch weakness := signature.Weakness(l.Signature.Algorithm); {
	case weakness != "":
		return "is signed with " + weakness
	case l.ThisUpdate.After(at.Add(ClockSkew)):
		return "is not valid until " + l.ThisUpdate.UTC().Format("2006-01-02 15:04 UTC")
	}
	return l.incomplete
}
