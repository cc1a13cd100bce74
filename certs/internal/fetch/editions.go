package fetch

import (
	"errors"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/derfile"
)

const maxEditions = 8 // held for one address

type parsed struct {
	list *crl.List
	der  []byte
}

// parseLists returns the oldest first.
func parseLists(data []byte) ([]parsed, error) {
	lists, err := derfile.Kind[parsed]{Type: derfile.CRL, Parse: func(der []byte) (parsed, error) {
		l, err := crl.Parse(der)
		return parsed{l, der}, err
	}}.Decode("its reply", data)
	slices.SortStableFunc(lists, func(a, b parsed) int { return a.list.Compare(b.list) })
	return lists, err
}

func (l *List) editions() []*crl.List {
	if l == nil {
		return nil
	}
	return append([]*crl.List{l.List}, l.Earlier...)
}

// choose returns what to hold after a download. That is held itself if nothing is new.
func (q ListQuery) choose(lists []parsed, held *List, now time.Time) (_ *List, err error) {
	usable := false
	for _, l := range lists {
		if err = q.check(l.list, held, now); err == nil {
			usable, held = true, q.add(l.list, held)
		}
	}
	if usable {
		return held, nil
	}
	return held, err
}

// add drops only what the new list replaces. One key does not undo what another has
// said, and a delta leaves out what has moved to its base, which we may not have yet.
func (q ListQuery) add(l *crl.List, held *List) *List {
	all := held.editions()
	if slices.ContainsFunc(all, func(old *crl.List) bool { return q.sameKey(l, old) && l.Compare(old) == 0 }) {
		return held
	}
	all = append(slices.DeleteFunc(all, func(old *crl.List) bool { return q.sameKey(l, old) && !l.NeedsLaterBase(old) }), l)
	slices.SortStableFunc(all, func(a, b *crl.List) int { return b.Compare(a) })
	return &List{List: all[0], Earlier: slices.Clone(all[1:min(len(all), maxEditions)])}
}

func (q ListQuery) sameKey(a, b *crl.List) bool {
	i := slices.IndexFunc(q.Signers, a.SignedBy)
	return i >= 0 && b.SignedBy(q.Signers[i])
}

// check keeps whoever is on the wire from swapping in another list that the CA has signed.
func (q ListQuery) check(l *crl.List, held *List, now time.Time) error {
	outdates := func(other *crl.List) bool {
		return l.Compare(other) < 0 && (q.sameKey(l, other) || now.After(l.NextUpdate))
	}
	switch covered := l.Covers(q.Subject); {
	case !slices.ContainsFunc(q.Signers, l.SignedBy):
		return errors.New("its list is not signed with a key that speaks for the issuer")
	case covered == 0, l.IsDelta() != q.Delta, held != nil && held.Covers(q.Subject)&^covered != 0:
		return errors.New("it sent another of the issuer's lists")
	case slices.ContainsFunc(held.editions(), outdates):
		return errors.New("its list is older than the one that is held")
	case l.ThisUpdate.After(now.Add(crl.ClockSkew)), l.Flaw(now) != "" && held != nil && held.Flaw(now) == "":
		return errors.New("its list " + l.Flaw(now))
	}
	return nil
}

// copyOf returns the held lists in DER, which only the download and the last copy have.
func (q ListQuery) copyOf(f *Fetcher, held *List, known []parsed) (der []byte) {
	if len(held.Earlier) > 0 {
		stored, _ := parseLists(f.load(KindCRL, q.key))
		known = append(known, stored...)
	}
	for _, l := range held.editions() {
		i := slices.IndexFunc(known, func(p parsed) bool { return p.list.Signature.Fingerprint() == l.Signature.Fingerprint() })
		switch {
		case i < 0:
		case der == nil:
			der = slices.Clip(known[i].der) // One list alone is not copied.
		default:
			der = append(der, known[i].der...)
		}
	}
	return der
}
