package store

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"
)

// Proposal is what lists and timers need of one, and the rest as Data.
type Proposal struct {
	ID                                   int64
	State, Sphere, Proposer, Card, Title string
	Created, Due                         time.Time // Due is zero without a timer
	Data                                 []byte    // not in lists
}

// ProposalQuery selects proposals, the newest first.
type ProposalQuery struct {
	Subject    string // those that they have proposed or been asked about
	Waiting    bool   // only those that wait for their answer
	Spheres    []string
	Everywhere bool // in place of Subject and Spheres
	Before     int64
	Limit      int
}

const proposalColumns = `id, state, sphere, proposer, card, title, created, due`

func scanProposal(r *sql.Rows, p *Proposal, more ...any) error {
	var created int64
	var due sql.NullInt64
	err := r.Scan(append([]any{&p.ID, &p.State, &p.Sphere, &p.Proposer, &p.Card, &p.Title, &created, &due}, more...)...)
	if p.Created = time.UnixMicro(created).UTC(); due.Valid {
		p.Due = time.UnixMicro(due.Int64).UTC()
	}
	return err
}

func (s *Store) number(ctx context.Context, query string, args ...any) (n int64, err error) {
	err = s.readers.QueryRowContext(ctx, query, args...).Scan(&n)
	return n, err
}

// NextProposal returns the id for a new one.
func (s *Store) NextProposal(ctx context.Context) (int64, error) {
	return s.number(ctx, `SELECT COALESCE(MAX(id), 0) + 1 FROM proposals`)
}

// Unchanged reports whether version is the latest policy, and a proposal has this Data. One that does not exist has none.
func (t *Tx) Unchanged(version, id int64, data []byte) (bool, error) {
	var latest int64
	var stored []byte
	err := t.query(func(r *sql.Rows) error { return r.Scan(&latest, &stored) },
		`SELECT (SELECT COALESCE(MAX(number), 0) FROM policy_versions), (SELECT data FROM proposals WHERE id = $1)`, id)
	return err == nil && latest == version && bytes.Equal(stored, data), err
}

// SaveProposal adds or replaces a proposal. People says for whom it waits; those left out stay, as not waiting.
func (t *Tx) SaveProposal(p Proposal, people map[string]bool) error {
	_ = t.exec(`INSERT INTO proposals (`+proposalColumns+`, data) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, title = excluded.title, due = excluded.due, data = excluded.data`,
		p.ID, p.State, p.Sphere, p.Proposer, p.Card, p.Title, p.Created.UnixMicro(), sql.NullInt64{Int64: p.Due.UnixMicro(), Valid: !p.Due.IsZero()}, string(p.Data))
	_ = t.exec(`UPDATE proposal_people SET waiting = FALSE WHERE proposal = $1`, p.ID)
	for subject, waiting := range people {
		_ = t.exec(`INSERT INTO proposal_people (subject, proposal, waiting) VALUES ($1, $2, $3)
			ON CONFLICT (subject, proposal) DO UPDATE SET waiting = excluded.waiting`, subject, p.ID, waiting)
	}
	return t.err
}

// Proposal returns one, or nil, and whether it concerns a subject.
func (s *Store) Proposal(ctx context.Context, id int64, subject string) (p *Proposal, concerns bool, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			p = &Proposal{}
			return scanProposal(r, p, &p.Data, &concerns)
		}, `SELECT `+proposalColumns+`, data, EXISTS (SELECT 1 FROM proposal_people WHERE subject = $1 AND proposal = id) FROM proposals WHERE id = $2`, subject, id)
	})
	return p, concerns, err
}

// Proposals returns a page of them.
func (s *Store) Proposals(ctx context.Context, q ProposalQuery) (all []Proposal, err error) {
	args, among := []any{below(q.Before)}, "TRUE"
	mark := func(value any) string {
		args = append(args, value)
		return fmt.Sprintf("$%d", len(args))
	}
	if !q.Everywhere {
		among = `id IN (SELECT proposal FROM proposal_people WHERE subject = ` + mark(q.Subject) + ` AND (waiting OR ` + mark(!q.Waiting) + `))`
		var spheres []string
		for _, sphere := range q.Spheres {
			spheres = append(spheres, mark(sphere))
		}
		if spheres != nil {
			among += ` OR sphere IN (` + strings.Join(spheres, ", ") + `)`
		}
	}
	query := `SELECT ` + proposalColumns + ` FROM proposals WHERE id < $1 AND (` + among + `) ORDER BY id DESC LIMIT ` + mark(q.Limit)
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			all = append(all, Proposal{})
			return scanProposal(r, &all[len(all)-1])
		}, query, args...)
	})
	return all, err
}

// DueProposal returns the one whose timer ran out first, or 0.
func (s *Store) DueProposal(ctx context.Context, now time.Time) (int64, error) {
	id, err := s.number(ctx, `SELECT id FROM proposals WHERE due <= $1 ORDER BY due, id LIMIT 1`, now.UnixMicro())
	if errors.Is(err, sql.ErrNoRows) {
		return 0, nil
	}
	return id, err
}

// CountProposals counts those of one proposer in a state.
func (s *Store) CountProposals(ctx context.Context, proposer, state string) (int64, error) {
	return s.number(ctx, `SELECT COUNT(*) FROM proposals WHERE proposer = $1 AND state = $2`, proposer, state)
}

// CountRequests counts a card's requests to be enrolled that are in a state, or were made since a time.
func (s *Store) CountRequests(ctx context.Context, card, state string, since time.Time) (int64, error) {
	return s.number(ctx, `SELECT COUNT(*) FROM proposals WHERE card = $1 AND (state = $2 OR created > $3)`, card, state, since.UnixMicro())
}

// CountAllRequests counts the requests to be enrolled that were made since a time.
func (s *Store) CountAllRequests(ctx context.Context, since time.Time) (int64, error) {
	return s.number(ctx, `SELECT COUNT(*) FROM proposals WHERE proposer = '' AND created > $1`, since.UnixMicro())
}

// LastAnswer returns when a subject last answered a proposal; if never, a time long ago.
func (s *Store) LastAnswer(ctx context.Context, subject string) (time.Time, error) {
	micro, err := s.number(ctx, `SELECT COALESCE(MAX(time), 0) FROM last_answers WHERE subject = $1`, subject)
	return time.UnixMicro(micro), err
}

// SetLastAnswer sets what LastAnswer returns.
func (t *Tx) SetLastAnswer(subject string, at time.Time) error {
	return t.exec(`INSERT INTO last_answers (subject, time) VALUES ($1, $2) ON CONFLICT (subject) DO UPDATE SET time = excluded.time`, subject, at.UnixMicro())
}

// AnsweredSince reports whether a subject's last answer was at that time or later.
func (t *Tx) AnsweredSince(subject string, at time.Time) (answered bool, err error) {
	err = t.query(func(*sql.Rows) error { answered = true; return nil }, `SELECT 1 FROM last_answers WHERE subject = $1 AND time >= $2`, subject, at.UnixMicro())
	return answered, err
}
