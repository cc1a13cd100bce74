package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// Token is a code, a ticket or a token of single sign-on. Only its hash is kept.
type Token struct {
	Hash, Grant, Data string
	Expires           time.Time
	Spent             bool
	Kind              string // how its Hash begins; only AddToken uses it
}

// Grants returns what SaveGrant has stored. Only in a shared state can ids pick some.
func (s *Store) Grants(ctx context.Context, ids ...string) (all [][]byte, err error) {
	query, args := `SELECT data FROM grants`, []any(nil)
	if len(ids) > 0 {
		query, args = query+` WHERE id `+listed, []any{listOf(ids)}
	}
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			all = append(all, nil)
			return r.Scan(&all[len(all)-1])
		}, query, args...)
	})
	return all, err
}

// SaveGrant adds or replaces a grant.
func (s *Store) SaveGrant(ctx context.Context, id string, data []byte) error {
	return s.Commit(ctx, func(t *Tx) error { return t.saveGrant(id, data) })
}

// EditGrant saves what edit makes of the stored data, which is nil if there is none.
func (s *Store) EditGrant(ctx context.Context, id string, edit func(data []byte) ([]byte, error)) error {
	return s.Commit(ctx, func(t *Tx) error {
		var data []byte
		err := t.query(func(r *sql.Rows) error { return r.Scan(&data) }, `SELECT data FROM grants WHERE id = $1`, id)
		if err == nil {
			data, err = edit(data)
		}
		if err != nil {
			return err
		}
		return t.saveGrant(id, data)
	})
}

func (t *Tx) saveGrant(id string, data []byte) error {
	_ = t.exec(`INSERT INTO grants (id, data) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET data = excluded.data`, id, string(data))
	return t.announce(OfGrants, id)
}

// DeleteGrant removes a grant with its tokens.
func (s *Store) DeleteGrant(ctx context.Context, id string) error {
	return s.Commit(ctx, func(t *Tx) error {
		return errors.Join(t.exec(`DELETE FROM tokens WHERE grant_id = $1`, id), t.exec(`DELETE FROM grants WHERE id = $1`, id), t.announce(OfGrants, id))
	})
}

// AddToken also drops the grant's tokens that have expired. Of its others of
// this kind it leaves as many as keep, dropping the spent and then those that end soonest.
func (s *Store) AddToken(ctx context.Context, token Token, now time.Time, keep int) error {
	return s.Commit(ctx, func(t *Tx) error {
		return errors.Join(
			t.exec(`DELETE FROM tokens WHERE grant_id = $1 AND (expires <= $2 OR substr(hash, 1, $3) = $4 AND hash NOT IN
				(SELECT hash FROM tokens WHERE grant_id = $1 AND substr(hash, 1, $3) = $4 ORDER BY spent, expires DESC LIMIT $5))`,
				token.Grant, now.UnixMicro(), len(token.Kind), token.Kind, keep),
			t.exec(`INSERT INTO tokens (hash, grant_id, data, expires, spent) VALUES ($1, $2, $3, $4, FALSE)`,
				token.Hash, token.Grant, token.Data, token.Expires.UnixMicro()),
		)
	})
}

// Token returns a token, or nil.
func (s *Store) Token(ctx context.Context, hash string) (*Token, error) {
	token, expires := &Token{Hash: hash}, int64(0)
	err := s.readers.QueryRowContext(ctx, `SELECT grant_id, data, expires, spent FROM tokens WHERE hash = $1`, hash).
		Scan(&token.Grant, &token.Data, &expires, &token.Spent)
	if token.Expires = time.UnixMicro(expires); errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return token, err
}

// SpendToken reports whether this call is the one that has spent it.
func (s *Store) SpendToken(ctx context.Context, hash string) (first bool, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error { return r.Scan(&first) }, `UPDATE tokens SET spent = TRUE WHERE hash = $1 AND NOT spent RETURNING spent`, hash)
	})
	return first && err == nil, err
}
