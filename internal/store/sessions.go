package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/session"
)

const sessionColumns = `id, subject, position, chain, tickets, address, signed, created, seen, expires`

// LoadSessions implements session.Store.
func (s *Store) LoadSessions(ctx context.Context) ([]session.Record, error) {
	rows, err := s.readers.QueryContext(ctx, `SELECT `+sessionColumns+` FROM sessions ORDER BY id`)
	if err != nil {
		return nil, err
	}
	return scanSessions(rows)
}

func scanSessions(rows *sql.Rows) (records []session.Record, err error) {
	defer rows.Close()
	for rows.Next() {
		r, err := scanSession(rows)
		if err != nil {
			return nil, err
		}
		records = append(records, r)
	}
	return records, rows.Err()
}

func scanSession(rows *sql.Rows) (r session.Record, err error) {
	var chain, tickets, address []byte
	var signed, created, seen, expires int64
	if err := rows.Scan(&r.ID, &r.Subject, &r.Position, &chain, &tickets, &address, &signed, &created, &seen, &expires); err != nil {
		return r, err
	}
	r.Signed, r.Created = time.UnixMicro(signed), time.UnixMicro(created)
	r.Seen, r.Expires = time.UnixMicro(seen), time.UnixMicro(expires)
	if err := errors.Join(json.Unmarshal(chain, &r.Chain), json.Unmarshal(tickets, &r.Tickets), r.Address.UnmarshalText(address)); err != nil {
		return r, fmt.Errorf("session %s is damaged: %w", r.ID, err)
	}
	return r, nil
}

// SaveSessions implements session.Store.
func (s *Store) SaveSessions(ctx context.Context, records []session.Record) error {
	return s.Commit(ctx, func(t *Tx) error {
		var ids []session.ID
		for _, r := range records {
			ids = append(ids, r.ID)
			chain, chainErr := json.Marshal(r.Chain)
			tickets, ticketsErr := json.Marshal(r.Tickets)
			address, addressErr := r.Address.MarshalText()
			if err := errors.Join(chainErr, ticketsErr, addressErr); err != nil {
				return err
			}
			err := t.exec(`INSERT INTO sessions (`+sessionColumns+`)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
				ON CONFLICT (id) DO UPDATE SET
				position = excluded.position, tickets = excluded.tickets, signed = excluded.signed, seen = excluded.seen`,
				r.ID, r.Subject, r.Position, string(chain), string(tickets), string(address),
				r.Signed.UnixMicro(), r.Created.UnixMicro(), r.Seen.UnixMicro(), r.Expires.UnixMicro())
			if err != nil {
				return err
			}
		}
		return t.announceSessions(ids)
	})
}

// DeleteSessions implements session.Store.
func (s *Store) DeleteSessions(ctx context.Context, ids []session.ID) error {
	return s.Commit(ctx, func(t *Tx) error {
		for _, id := range ids {
			if err := t.exec(`DELETE FROM sessions WHERE id = $1`, id); err != nil {
				return err
			}
		}
		return t.announceSessions(ids)
	})
}

// SessionKey orders sessions by subject.
type SessionKey struct {
	Subject string
	ID      session.ID
}

// SessionsAfter returns the keys that follow one.
func (s *Store) SessionsAfter(ctx context.Context, after SessionKey, limit int) (keys []SessionKey, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			keys = append(keys, SessionKey{})
			return r.Scan(&keys[len(keys)-1].Subject, &keys[len(keys)-1].ID)
		}, `SELECT subject, id FROM sessions WHERE (subject, id) > ($1, $2) ORDER BY subject, id LIMIT $3`, after.Subject, after.ID, limit)
	})
	return keys, err
}
