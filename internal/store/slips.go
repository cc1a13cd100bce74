package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/rolegate/rolegate/session"
)

// A slip is what one node leaves for the others for a short time. Only a shared state has any.

// Slip returns the data of one that has not expired, or nil.
func (s *Store) Slip(ctx context.Context, name string) (data []byte, err error) {
	err = s.readers.QueryRowContext(ctx, `SELECT data FROM slips WHERE name = $1 AND expires > `+databaseNow, name).Scan(&data)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return data, err
}

// PutSlip adds or replaces one, and reports whether its name is new.
func (s *Store) PutSlip(ctx context.Context, name, data string, life time.Duration) (first bool, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		first = t.takeSlip(name) == nil
		return t.addSlip(name, "", data, life)
	})
	return first && err == nil, err
}

func (t *Tx) addSlip(name, owner, data string, life time.Duration) error {
	return t.exec(`INSERT INTO slips (name, owner, data, expires) VALUES ($1, $2, $3, `+databaseNow+` + $4)`, name, owner, data, life.Microseconds())
}

// takeSlip leaves its failure to the Commit.
func (t *Tx) takeSlip(name string) (data []byte) {
	_ = t.query(func(r *sql.Rows) error {
		var text string
		err := r.Scan(&text)
		data = append([]byte{}, text...)
		return err
	}, `DELETE FROM slips WHERE name = $1 RETURNING data`, name)
	return data
}

// SaveCode implements session.SharedStore.
func (s *Store) SaveCode(ctx context.Context, id session.ID, hash string, data []byte, life time.Duration, limit int) error {
	return s.Commit(ctx, func(t *Tx) error {
		var open int
		_ = t.query(func(r *sql.Rows) error { return r.Scan(&open) }, `SELECT count(*) FROM slips WHERE owner = $1 AND expires > `+databaseNow, id)
		if open >= limit {
			return session.ErrBusy
		}
		return t.addSlip("code "+hash, string(id), string(data), life)
	})
}

// TakeCode implements session.SharedStore. It reads first, so that a stranger's guess holds up no writer.
func (s *Store) TakeCode(ctx context.Context, hash string) (data []byte, err error) {
	if data, err = s.Slip(ctx, "code "+hash); data == nil || err != nil {
		return nil, err
	}
	if err := s.Commit(ctx, func(t *Tx) error { data = t.takeSlip("code " + hash); return nil }); err != nil {
		return nil, err
	}
	return data, nil
}

// Shelve adds or replaces a slip among an owner's, of which the oldest others go if all have more than room bytes.
func (s *Store) Shelve(ctx context.Context, owner, name, data string, life time.Duration, room int) error {
	return s.Commit(ctx, func(t *Tx) error {
		t.takeSlip(name)
		_ = t.addSlip(name, owner, data, life) // The next statement reports it.
		return t.exec(`DELETE FROM slips WHERE name <> $1 AND name IN
			(SELECT name FROM (SELECT name, sum(length(data)) OVER (ORDER BY expires DESC) AS total FROM slips WHERE owner = $2) kept WHERE total > $3)`, name, owner, room)
	})
}

// DropSlip removes one, if it is there.
func (s *Store) DropSlip(ctx context.Context, name string) error {
	return s.Commit(ctx, func(t *Tx) error { t.takeSlip(name); return nil })
}
