package store

import (
	"context"
	"database/sql"
	"time"
)

// Outgoing is a message that waits to go to one subject as e-mail.
type Outgoing struct {
	Message
	Subject  string
	Attempts int // that have failed
}

// DueMail returns what has waited longest.
func (s *Store) DueMail(ctx context.Context, now time.Time, limit int) (due []Outgoing, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			due = append(due, Outgoing{})
			o := &due[len(due)-1]
			return o.scan(r, &o.Subject, &o.Attempts)
		}, `SELECT `+messageColumns+`, o.subject, o.attempts FROM outbox o JOIN messages m ON m.id = o.message
			WHERE o.due <= $1 ORDER BY o.due, o.message LIMIT $2`, now.UnixMicro(), limit)
	})
	return due, err
}

// PostponeMail counts a failed attempt.
func (t *Tx) PostponeMail(o Outgoing, until time.Time) error {
	return t.exec(`UPDATE outbox SET attempts = attempts + 1, due = $1 WHERE message = $2 AND subject = $3`, until.UnixMicro(), o.ID, o.Subject)
}

// DropMail takes an e-mail out of the outbox, sent or not.
func (t *Tx) DropMail(o Outgoing) error {
	return t.exec(`DELETE FROM outbox WHERE message = $1 AND subject = $2`, o.ID, o.Subject)
}
