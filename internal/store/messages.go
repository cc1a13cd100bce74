package store

import (
	"context"
	"database/sql"
	"time"
)

// Box is where messages lie: a subject's own, or a position's mailbox.
type Box string

// SubjectBox returns a subject's own box.
func SubjectBox(subject string) Box { return Box("subject:" + subject) }

// PositionBox returns the mailbox of Role@Unit.
func PositionBox(position string) Box { return Box("position:" + position) }

// Message is stored once, however many boxes it lies in.
type Message struct {
	ID                int64
	Sent              time.Time
	Sender, Position  string
	Personal, Mailbox bool
	Title, Body, Link string
	Read              bool // by whoever asked
}

// Delivery puts a message in a box.
type Delivery struct {
	Box    Box
	MailTo []string // the subjects who get it as e-mail too
}

const messageColumns = `m.id, m.sent, m.sender, m.personal, m.position, m.mailbox, m.title, m.body, m.link`

// scan reads messageColumns, and then more.
func (m *Message) scan(r *sql.Rows, more ...any) error {
	var sent int64
	err := r.Scan(append([]any{&m.ID, &sent, &m.Sender, &m.Personal, &m.Position, &m.Mailbox, &m.Title, &m.Body, &m.Link}, more...)...)
	m.Sent = time.UnixMicro(sent)
	return err
}

// AddMessage passes over the boxes that have had key, unless that is empty. It
// returns the message's id, or 0 if no box was left.
func (t *Tx) AddMessage(m Message, key string, deliveries []Delivery) (int64, error) {
	// A statement that fails is reported by the last.
	_ = t.query(func(r *sql.Rows) error { return r.Scan(&m.ID) }, `SELECT coalesce(max(id), 0) + 1 FROM messages`)
	delivered := false
	for _, d := range deliveries {
		var mailTo []string
		_ = t.query(func(*sql.Rows) error { delivered, mailTo = true, d.MailTo; return nil },
			`INSERT INTO deliveries (box, message, once) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING message`,
			d.Box, m.ID, sql.NullString{String: key, Valid: key != ""})
		for _, subject := range mailTo {
			_ = t.exec(`INSERT INTO outbox (message, subject, attempts, due) VALUES ($1, $2, 0, $3)`, m.ID, subject, m.Sent.UnixMicro())
		}
	}
	if !delivered {
		return 0, t.err
	}
	return m.ID, t.exec(`INSERT INTO messages (id, sent, sender, personal, position, mailbox, title, body, link) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		m.ID, m.Sent.UnixMicro(), m.Sender, m.Personal, m.Position, m.Mailbox, m.Title, m.Body, m.Link)
}

// Written counts a sender's personal messages after a time.
func (t *Tx) Written(sender string, after time.Time) (count int, err error) {
	err = t.query(func(r *sql.Rows) error { return r.Scan(&count) },
		`SELECT count(*) FROM messages WHERE personal AND sender = $1 AND sent > $2`, sender, after.UnixMicro())
	return count, err
}

// Messages returns, from each box, its newest limit messages with ids below before.
func (s *Store) Messages(ctx context.Context, reader string, boxes []Box, before int64, limit int) (all []Message, err error) {
	err = s.read(ctx, func(t *Tx) error {
		for _, box := range boxes {
			_ = t.query(func(r *sql.Rows) error {
				all = append(all, Message{})
				m := &all[len(all)-1]
				return m.scan(r, &m.Read)
			}, `SELECT `+messageColumns+`, EXISTS (SELECT 1 FROM readings r WHERE r.message = m.id AND r.subject = $1)
				FROM deliveries d JOIN messages m ON m.id = d.message WHERE d.box = $2 AND d.message < $3 ORDER BY d.message DESC LIMIT $4`,
				reader, box, before, limit)
		}
		return nil
	})
	return all, err
}

// Unread counts what reader has not read among the newest depth messages of each box.
func (s *Store) Unread(ctx context.Context, reader string, boxes []Box, depth int) (total int, err error) {
	err = s.read(ctx, func(t *Tx) error {
		for _, box := range boxes {
			var count int
			_ = t.query(func(r *sql.Rows) error { return r.Scan(&count) },
				`SELECT count(*) FROM (SELECT message FROM deliveries WHERE box = $1 ORDER BY message DESC LIMIT $2) d
				WHERE NOT EXISTS (SELECT 1 FROM readings r WHERE r.message = d.message AND r.subject = $3)`, box, depth, reader)
			total += count
		}
		return nil
	})
	return total, err
}

// MarkRead passes over the messages that lie in none of the boxes.
func (s *Store) MarkRead(ctx context.Context, reader string, boxes []Box, ids []int64) error {
	return s.Commit(ctx, func(t *Tx) error {
		for _, box := range boxes {
			for _, id := range ids {
				_ = t.exec(`INSERT INTO readings (subject, message) SELECT $1, message FROM deliveries WHERE box = $2 AND message = $3
					ON CONFLICT DO NOTHING`, reader, box, id)
			}
		}
		return nil
	})
}

// DropMessages removes up to limit messages that were sent before a time, and
// returns their number. The newest stays, so that no id is given twice.
func (s *Store) DropMessages(ctx context.Context, before time.Time, limit int) (int, error) {
	var ids []int64
	err := s.Commit(ctx, func(t *Tx) error {
		_ = t.query(func(r *sql.Rows) error {
			ids = append(ids, 0)
			return r.Scan(&ids[len(ids)-1])
		}, `SELECT id FROM messages WHERE sent < $1 AND id < (SELECT max(id) FROM messages) ORDER BY sent LIMIT $2`, before.UnixMicro(), limit)
		for _, id := range ids {
			for _, table := range []string{"deliveries", "readings", "outbox"} {
				_ = t.exec(`DELETE FROM `+table+` WHERE message = $1`, id)
			}
			_ = t.exec(`DELETE FROM messages WHERE id = $1`, id)
		}
		return nil
	})
	return len(ids), err
}
