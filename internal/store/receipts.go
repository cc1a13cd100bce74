package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// Receipt is a signature that has been made, and what its supplier said to it.
type Receipt struct {
	ID, Request string
	Signed      []byte
	ReplyStatus int // 0 if there is no reply yet
	ReplyType   string
	Reply       []byte
}

// Receipt returns a receipt that was made after a time, or nil.
func (s *Store) Receipt(ctx context.Context, id string, after time.Time) (*Receipt, error) {
	r := &Receipt{ID: id}
	err := s.readers.QueryRowContext(ctx, `SELECT request, signed, reply_status, reply_type, reply FROM receipts WHERE id = $1 AND created > $2`,
		id, after.UnixMicro()).Scan(&r.Request, &r.Signed, &r.ReplyStatus, &r.ReplyType, &r.Reply)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return r, err
}

// AddReceipt fails if the ID is taken, unless by a receipt from expired or before.
func (t *Tx) AddReceipt(r *Receipt, now, expired time.Time) error {
	_ = t.exec(`DELETE FROM receipts WHERE id = $1 AND created <= $2`, r.ID, expired.UnixMicro()) // The next statement reports it.
	return t.exec(`INSERT INTO receipts (id, request, created, signed, reply_status, reply_type) VALUES ($1, $2, $3, $4, 0, '')`,
		r.ID, r.Request, now.UnixMicro(), r.Signed)
}

// SaveReply adds the supplier's reply to a stored receipt.
func (s *Store) SaveReply(ctx context.Context, r *Receipt) error {
	return s.Commit(ctx, func(t *Tx) error {
		return t.exec(`UPDATE receipts SET reply_status = $1, reply_type = $2, reply = $3 WHERE id = $4`, r.ReplyStatus, r.ReplyType, r.Reply, r.ID)
	})
}
