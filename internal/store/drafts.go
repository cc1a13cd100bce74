package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// Draft is a document that waits to be signed. Only a shared state has any.
type Draft struct {
	ID, Owner string
	Expires   time.Time
	Size      int
	Signed    bool

	About, Document []byte
	Outcome, Result []byte // empty before the first attempt
}

// Drafts returns the owner, expiry and size of each, the oldest first.
func (t *Tx) Drafts() (all []Draft, err error) {
	err = t.query(func(r *sql.Rows) error {
		var d Draft
		var expires int64
		err := r.Scan(&d.ID, &d.Owner, &expires, &d.Size)
		d.Expires = time.UnixMicro(expires)
		all = append(all, d)
		return err
	}, `SELECT id, owner, expires, size FROM drafts ORDER BY expires`)
	return all, err
}

// AddDraft stores one that nobody has tried to sign.
func (t *Tx) AddDraft(d Draft) error {
	return t.exec(`INSERT INTO drafts (id, owner, expires, size, signed, about, document, outcome, result) VALUES ($1, $2, $3, $4, FALSE, $5, $6, '', $7)`,
		d.ID, d.Owner, d.Expires.UnixMicro(), d.Size, string(d.About), d.Document, []byte{})
}

// DropDraft removes one.
func (t *Tx) DropDraft(id string) error { return t.exec(`DELETE FROM drafts WHERE id = $1`, id) }

// Draft returns an owner's draft that has not expired, or nil.
func (s *Store) Draft(ctx context.Context, owner, id string, now time.Time) (*Draft, error) {
	d := &Draft{ID: id, Owner: owner}
	err := s.readers.QueryRowContext(ctx, `SELECT signed, about, document, outcome, result FROM drafts WHERE id = $1 AND owner = $2 AND expires > $3`,
		id, owner, now.UnixMicro()).Scan(&d.Signed, &d.About, &d.Document, &d.Outcome, &d.Result)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return d, err
}

// SettleDraft stores Signed, Outcome and Result, and reports whether it did. Only with evenSigned does it change a signed draft.
func (s *Store) SettleDraft(ctx context.Context, d Draft, evenSigned bool) (kept bool, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		return t.query(func(*sql.Rows) error { kept = true; return nil },
			`UPDATE drafts SET signed = $1, outcome = $2, size = size - length(result) + $3, result = $4 WHERE id = $5 AND (NOT signed OR $6) RETURNING id`,
			d.Signed, d.Outcome, len(d.Result), string(d.Result), d.ID, evenSigned)
	})
	return kept && err == nil, err
}
