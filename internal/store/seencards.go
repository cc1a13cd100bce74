package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

// SeenCard is a card with which a subject has logged in.
type SeenCard struct {
	Subject, Hash string
	Chain         [][]byte
}

// AddSeenCard leaves one that is known as it is. CardsNamed finds it by each of the names.
func (t *Tx) AddSeenCard(c SeenCard, due time.Time, names ...string) error {
	chain, err := json.Marshal(c.Chain)
	if err != nil {
		return err
	}
	for _, name := range names {
		_ = t.exec(`INSERT INTO seen_card_names (subject, hash, name) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, c.Subject, c.Hash, audit.Digest([]byte(name)))
	}
	return t.exec(`INSERT INTO seen_cards (subject, hash, chain, due) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
		c.Subject, c.Hash, string(chain), due.UnixMicro())
}

// PostponeSeenCard sets when DueCards returns a card again.
func (t *Tx) PostponeSeenCard(c SeenCard, until time.Time) error {
	return t.exec(`UPDATE seen_cards SET due = $1 WHERE subject = $2 AND hash = $3`, until.UnixMicro(), c.Subject, c.Hash)
}

// DropSeenCard forgets a card.
func (t *Tx) DropSeenCard(c SeenCard) error {
	_ = t.exec(`DELETE FROM seen_card_names WHERE subject = $1 AND hash = $2`, c.Subject, c.Hash)
	return t.exec(`DELETE FROM seen_cards WHERE subject = $1 AND hash = $2`, c.Subject, c.Hash)
}

// DueCards returns the cards whose time has come.
func (s *Store) DueCards(ctx context.Context, now time.Time, limit int) ([]SeenCard, error) {
	return s.seenCards(ctx, `WHERE due <= $1 ORDER BY due LIMIT $2`, now.UnixMicro(), limit)
}

// CardsOf returns those of a subject's cards that are due last.
func (s *Store) CardsOf(ctx context.Context, subject string, limit int) ([]SeenCard, error) {
	return s.seenCards(ctx, `WHERE subject = $1 ORDER BY due DESC LIMIT $2`, subject, limit)
}

// CardsNamed returns the cards that have a name.
func (s *Store) CardsNamed(ctx context.Context, name string, limit int) ([]SeenCard, error) {
	return s.seenCards(ctx, `JOIN seen_card_names USING (subject, hash) WHERE name = $1 ORDER BY due DESC LIMIT $2`, audit.Digest([]byte(name)), limit)
}

func (s *Store) seenCards(ctx context.Context, which string, args ...any) (cards []SeenCard, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			cards = append(cards, SeenCard{})
			c, chain := &cards[len(cards)-1], []byte(nil)
			if err := r.Scan(&c.Subject, &c.Hash, &chain); err != nil {
				return err
			}
			return json.Unmarshal(chain, &c.Chain)
		}, `SELECT subject, hash, chain FROM seen_cards `+which, args...)
	})
	return cards, err
}
