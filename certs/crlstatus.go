package certs

import (
	"cmp"
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
)

// evidence is a list that speaks for a certificate's issuer.
type evidence struct {
	*crl.List
	signer *node
	covers crl.Reasons
	flaw   string // why absence from it would prove nothing, even before its end
	listed bool
	reason crl.Reason
}

// edition is a complete list, and the latest delta to it if there is one.
type edition struct{ base, delta *evidence }

// listCheck applies RFC 5280, section 6.3 to nodes[0].
type listCheck struct {
	*search
	nodes   []*node
	subject crl.Subject
	signers []signer
	retired []*crl.List // These only revoke.
}

// weigh returns the lists that bear on the certificate, and what is wrong with the last that cannot clear it.
func (c listCheck) weigh(lists []*crl.List) (all []*evidence, flaw string) {
	n, issuer := c.nodes[0], c.nodes[1]
	for _, l := range lists {
		e := &evidence{List: l, covers: l.Covers(c.subject)}
		if e.reason, e.listed = l.Find(n.issuerKey, n.SerialNumber); e.covers == 0 && !e.listed {
			flaw = cmp.Or(flaw, "covers only other certificates")
			continue
		}
		counts := false
		for _, by := range c.signers {
			if by.subjectKey != l.Issuer || !l.SignedBy(by.Certificate) {
				continue
			}
			doubt, revoked := c.standing(by, c.nodes)
			switch e.signer, e.flaw, counts = by.node, cmp.Or(l.Flaw(c.at), doubt), counts || !revoked; {
			case !allows(by.node, x509.KeyUsageCRLSign):
				e.flaw = "is signed with a key that may not sign such lists"
			case e.covers == 0, l.OwnKeyOnly && by.node != issuer && l.Issuer == n.issuerKey:
				e.flaw = "covers only other certificates"
			case by.beside:
				e.flaw = "is signed with another of its issuing keys, which may keep a list of its own"
			case slices.Contains(c.retired, l):
				e.flaw = "has expired, and the later one from another of its keys is not enough"
			}
			if e.flaw == "" {
				break
			}
		}
		if counts {
			all = append(all, e)
		}
		if e.signer == nil {
			flaw = cmp.Or(flaw, "is not signed with a key that speaks for the issuer")
		} else {
			flaw = cmp.Or(e.flaw, flaw)
		}
	}
	return all, flaw
}

// editions pairs each sound, complete list with its latest delta.
func editions(all []*evidence) []edition {
	var found []edition
	for _, base := range all {
		if base.flaw != "" || base.IsDelta() {
			continue
		}
		e := edition{base: base}
		for _, delta := range all {
			if delta.flaw == "" && delta.signer.sameHolder(base.signer) && delta.Completes(base.List) && (e.delta == nil || delta.Compare(e.delta.List) > 0) {
				e.delta = delta
			}
		}
		found = append(found, e)
	}
	return found
}

func (e edition) latest() *evidence { return cmp.Or(e.delta, e.base) }

// replaces is never true across keys: one that is stolen must not undo what another has said.
func (e edition) replaces(old *evidence) bool {
	return old != e.base && old.SameScope(e.base.List) && old.signer.sameHolder(e.base.signer) && e.latest().Compare(old.List) > 0
}

// lifts reports whether the delta ends the hold on its base.
func (e edition) lifts(hold *evidence, at time.Time) bool {
	return hold == e.base && hold.reason == crl.Hold && e.delta != nil && e.delta.reason == crl.Released && !at.After(e.delta.NextUpdate)
}

// status returns until when the lists show the certificate to be good, or else
// Revoked, CRLExpired or NoCRL.
//
// The two verdicts need different evidence. Any list revokes, until a later edition
// replaces it. Only sound, current ones that cover every reason between them clear.
func (c listCheck) status(lists []*crl.List) (time.Time, *Error) {
	n, issuer := c.nodes[0], quoted(c.nodes[1].subject)
	all, flaw := c.weigh(lists)
	sound := editions(all)
	replaced := func(old *evidence) bool {
		return slices.ContainsFunc(sound, func(e edition) bool { return e.replaces(old) })
	}
	for _, l := range all {
		if !l.listed || l.reason == crl.Released || replaced(l) {
			continue
		}
		i := slices.IndexFunc(sound, func(e edition) bool { return e.lifts(l, c.at) })
		if i < 0 {
			return time.Time{}, refuse(Revoked, "%s %s", n, l.reason.Phrase())
		}
		c.shorten(sound[i].delta.NextUpdate)
	}
	sound = slices.DeleteFunc(slices.Clone(sound), func(e edition) bool { return replaced(e.latest()) })
	until := coveredUntil(ownKeyFirst(sound, c.nodes[1]))
	switch {
	case len(lists) == 0:
		return until, unchecked(NoCRL, n, "there is no list from %s", issuer)
	case len(sound) == 0:
		return until, unchecked(NoCRL, n, "the list from %s %s", issuer, cmp.Or(flaw, "is a delta to one that is missing"))
	case until.IsZero():
		return until, unchecked(NoCRL, n, "the lists from %s cover only some reasons for revocation", issuer)
	case c.at.After(until):
		return until, unchecked(CRLExpired, n, "the list from %s expired on %s", issuer, date(until))
	}
	return until, nil
}

// ownKeyFirst leaves out the lists of a CA's other issuing keys where the issuer's
// key has its own, even expired: such a CA may well keep one list for each.
func ownKeyFirst(sound []edition, issuer *node) []edition {
	if !slices.ContainsFunc(sound, func(e edition) bool { return e.base.signer == issuer && e.base.covers == crl.AllReasons }) {
		return sound
	}
	return slices.DeleteFunc(sound, func(e edition) bool {
		by := e.base.signer
		return by != issuer && by.subjectKey == issuer.subjectKey && checkMayIssue(by) == nil
	})
}

// coveredUntil returns when the first reason is left without a list, or zero if one has none.
func coveredUntil(sound []edition) time.Time {
	var ends [8]time.Time
	for reason := range ends {
		for _, e := range sound {
			if e.base.covers>>reason&1 == 1 {
				ends[reason] = slices.MaxFunc([]time.Time{ends[reason], e.base.NextUpdate, e.latest().NextUpdate}, time.Time.Compare)
			}
		}
	}
	return slices.MinFunc(ends[:], time.Time.Compare)
}
