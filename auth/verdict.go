package auth

import (
	"crypto/sha256"
	"sync"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/policy"
)

const (
	maxVerdicts = 200_000 // as guests have no number
	maxCards    = 1024    // A parsed certificate takes ten times the memory of a verdict.
)

// verdict is what is kept of an accepted certificate, which its session or its connection brings again.
type verdict struct {
	subject  policy.Subject
	trust    string
	hardware bool
	issuers  [][]byte
	paths    []certs.Path // of every trust entry that accepts it, without their certificates
	until    time.Time    // if set, when to ask the other entries again
}

func (v *verdict) stands(now time.Time) bool {
	for i := range v.paths {
		if !v.paths[i].Stands(now) {
			return false
		}
	}
	return v.until.IsZero() || now.Before(v.until)
}

// card has no Certificate yet.
func (v *verdict) card(chain [][]byte) Card {
	return Card{Subject: v.subject, Chain: append(chain[:1:1], v.issuers...), Trust: v.trust, Hardware: v.hardware, verdict: v}
}

type fingerprint = [sha256.Size]byte

// memory holds only accepted certificates, so strangers cannot fill it.
type memory struct {
	mu       sync.RWMutex
	verdicts map[fingerprint]*verdict
	cards    map[*verdict]*Card // of some of those
}

// recall returns the last verdict on a certificate, which may have lapsed.
func (m *memory) recall(der []byte) *verdict {
	key := sha256.Sum256(der)
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.verdicts[key]
}

func (m *memory) has(der []byte) bool { return m.recall(der) != nil }

func (m *memory) cardOf(v *verdict) *Card {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.cards[v]
}

// keepVerdict displaces no other card, since it may be one of a pass over every session.
func (m *memory) keepVerdict(der []byte, v *verdict) {
	key := sha256.Sum256(der)
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.cards, m.verdicts[key])
	put(&m.verdicts, key, v, maxVerdicts)
}

func (m *memory) keepCard(card *Card) {
	m.mu.Lock()
	defer m.mu.Unlock()
	put(&m.cards, card.verdict, card, maxCards)
}

// put makes room by dropping an entry at random.
func put[K comparable, V any](table *map[K]V, key K, value V, limit int) {
	if *table == nil {
		*table = map[K]V{}
	}
	for other := range *table {
		if len(*table) < limit {
			break
		}
		delete(*table, other)
	}
	(*table)[key] = value
}
