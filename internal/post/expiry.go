package post

import (
	"context"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

const (
	firstWarning, lastWarning = 30 * day, 7 * day

	cardQueue = 4096
	maxNoted  = 50_000
	cardBatch = 100
	minutes   = "2006-01-02 15:04 UTC"
)

type sighting struct {
	subject policy.Subject
	hash    [sha256.Size]byte
	card    *auth.Card // nil in a key of noted
}

// cards spares the store a card that comes again and again.
type cards struct {
	queue chan sighting
	mu    sync.Mutex
	noted map[sighting]bool
}

// Saw notes a card that has logged in, so that its holder is warned before it expires. It does not wait.
func (o *Office) Saw(card *auth.Card) {
	key, c := sighting{subject: card.Subject, hash: sha256.Sum256(card.Certificate.Raw)}, &o.cards
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.noted[key] {
		return
	}
	if c.noted == nil || len(c.noted) >= maxNoted {
		c.noted = map[sighting]bool{}
	}
	select {
	case c.queue <- sighting{key.subject, key.hash, card}:
		c.noted[key] = true
	default: // Its next login will do.
	}
}

func (o *Office) rememberCards(ctx context.Context) error {
	var seen []sighting
	for range len(o.cards.queue) {
		if s := <-o.cards.queue; enrolled(o.Policy(), s.subject) {
			seen = append(seen, s)
		}
	}
	if len(seen) == 0 {
		return nil
	}
	err := o.Store.Commit(context.WithoutCancel(ctx), func(t *store.Tx) error {
		for _, s := range seen {
			card := store.SeenCard{Subject: string(s.subject), Hash: fmt.Sprintf("%x", s.hash), Chain: s.card.Chain}
			var names []string
			for _, name := range certs.Names(s.card.Certificate) {
				names = append(names, string(name))
			}
			if err := t.AddSeenCard(card, s.card.Certificate.NotAfter.Add(-firstWarning), names...); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		o.cards.mu.Lock()
		o.cards.noted = nil
		o.cards.mu.Unlock()
	}
	return err
}

func (o *Office) warnOfExpiry(ctx context.Context) error {
	due, err := o.Store.DueCards(ctx, o.Now(), cardBatch)
	for _, card := range due {
		err = errors.Join(err, o.lookAt(ctx, card))
	}
	return err
}

func (o *Office) lookAt(ctx context.Context, card store.SeenCard) error {
	now, certificate := o.Now(), certificateOf(card)
	if certificate == nil || !now.Before(certificate.NotAfter) {
		return o.Store.Commit(ctx, func(t *store.Tx) error { return t.DropSeenCard(card) })
	}
	others, err := o.Store.CardsOf(ctx, card.Subject, cardBatch)
	if err != nil {
		return err
	}
	stands := func(c store.SeenCard) bool { return o.Holds(policy.Subject(c.Subject), c.Chain) == nil }
	replaces := func(other store.SeenCard) bool {
		c := certificateOf(other)
		return c != nil && !c.NotBefore.Before(certificate.NotBefore) && c.NotAfter.After(certificate.NotAfter) && stands(other)
	}
	if !stands(card) || slices.ContainsFunc(others, replaces) {
		// Either may pass: a CRL arrives, or the newer card is revoked.
		return o.Store.Commit(ctx, func(t *store.Tx) error { return t.PostponeSeenCard(card, now.Add(day/4)) })
	}
	next := certificate.NotAfter.Add(-lastWarning)
	if !now.Before(next) {
		next = certificate.NotAfter
	}
	deliver, err := o.Prepare(expiryWarning(policy.Subject(card.Subject), certificate, now))
	if err != nil {
		return err
	}
	defer o.Wake()
	return o.Store.Commit(ctx, func(t *store.Tx) error { return errors.Join(deliver(t), t.PostponeSeenCard(card, next)) })
}

func certificateOf(card store.SeenCard) *x509.Certificate {
	if len(card.Chain) == 0 {
		return nil
	}
	certificate, _ := x509.ParseCertificate(card.Chain[0])
	return certificate
}

func expiryWarning(holder policy.Subject, c *x509.Certificate, now time.Time) Message {
	when := "within a day"
	if days := math.Ceil(c.NotAfter.Sub(now).Hours() / 24); days > 1 {
		when = fmt.Sprintf("in %.0f days", days)
	}
	return Message{To: holder, Title: "Your card expires " + when, Body: fmt.Sprintf(
		"This card expires on %s, and will not log you in after that:\n\nName: %s\nIssuer: %s\nSerial number: %X\n\n"+
			"Ask its issuer for a new one. Once you have logged in with that, these reminders stop.",
		c.NotAfter.UTC().Format(minutes), oneLine(c.Subject.String()), oneLine(c.Issuer.String()), c.SerialNumber)}
}
