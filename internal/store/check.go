package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Check fails unless the state can be read now.
func (s *Store) Check(ctx context.Context) error {
	return s.read(ctx, func(t *Tx) error {
		return t.query(func(*sql.Rows) error { return nil }, `SELECT name FROM secrets LIMIT 1`)
	})
}

// Condition is what Examine finds in a state.
type Condition struct {
	Unused  bool      // no gateway has run with it
	Behind  bool      // the next start will migrate it
	Standby bool      // a PostgreSQL server that takes no writes
	Damage  string    // the first that SQLite finds
	Latest  time.Time // of the last audit record
	// Lead is how far PostgreSQL's clock is ahead of this machine's.
	Lead time.Duration
	// Cards has the chains of some recent sessions.
	Cards [][][]byte
}

// Examine looks a state over, beside a gateway or not, and changes no data in it.
func Examine(ctx context.Context, state string, now func() time.Time) (c Condition, err error) {
	s, err := open(ctx, state, asReader)
	if errors.Is(err, errNoDatabase) {
		return Condition{Unused: true}, nil
	} else if err != nil {
		return c, err
	}
	defer s.Close()
	stored, known, err := s.versions(ctx)
	if err != nil {
		return c, about(state, err)
	}
	c.Unused, c.Behind = stored == 0, stored > 0 && stored < known
	if s.Shared() {
		var micros int64
		err = s.readers.QueryRowContext(ctx, `SELECT pg_is_in_recovery(), `+databaseNow).Scan(&c.Standby, &micros)
		c.Lead = time.UnixMicro(micros).Sub(now())
	} else if err = s.readers.QueryRowContext(ctx, `PRAGMA quick_check(1)`).Scan(&c.Damage); c.Damage == "ok" {
		c.Damage = ""
	}
	if err == nil && c.Damage == "" && stored >= firstWithAudit {
		err = s.read(ctx, c.readRecent)
	}
	if err != nil {
		return Condition{}, about(state, fmt.Errorf("examining it: %w", err))
	}
	return c, nil
}

func (c *Condition) readRecent(t *Tx) error {
	return errors.Join(t.query(func(r *sql.Rows) error {
		var micros int64
		err := r.Scan(&micros)
		c.Latest = time.UnixMicro(micros)
		return err
	}, `SELECT latest FROM audit_blocks ORDER BY last_seq DESC LIMIT 1`), t.query(func(r *sql.Rows) error {
		var text []byte
		c.Cards = append(c.Cards, nil)
		if err := r.Scan(&text); err != nil {
			return err
		}
		return json.Unmarshal(text, &c.Cards[len(c.Cards)-1])
	}, `SELECT chain FROM sessions ORDER BY created DESC LIMIT 200`))
}
