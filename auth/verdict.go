package auth

import (
	"crypto/sha256"
	"crypto/x509"
	"slices"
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

func (v *verdict) card(certificate *x509.Certificate) *Card {
	return &Card{
		Subject: v.subject, Certificate: certificate, Chain: slices.Concat([][]byte{certificate.Raw}, v.issuers),
		Trust: v.trust, Hardware: v.hardware, verdict: v,
	}
}

// memory holds only accepted certificates, so strangers cannot fill it.
type memory struct {
	mu       sync.RWMutex
	verdicts map[[sha256.Size]byte]*verdict
	cards    map[string]*Card // of some of those
}

// recall returns the last verdict on a certificate, which may have lapsed, and its card if that is still held.
func (m *memory) recall(der []byte) (*verdict, *Card) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if card := m.cards[string(der)]; card != nil {
		return card.verdict, card
	}
	return m.verdicts[sha256.Sum256(der)], nil
}

func (m *memory) has(der []byte) bool {
	v, _ := m.recall(der)
	return v != nil
}

// keepVerdict displaces no card, since it may be one of a pass over every session.
func (m *memory) keepVerdict(der []byte, v *verdict) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.cards, string(der))
	put(&m.verdicts, sha256.Sum256(der), v, maxVerdicts)
}

func (m *memory) keepCard(card *Card) {
	m.mu.Lock()
	defer m.mu.Unlock()
	put(&m.cards, string(card.Certificate.Raw), card, maxCards)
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
