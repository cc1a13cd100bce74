package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/session"
)

// Ending chooses sessions for a command to end: those with these ids, those of these subjects, or all.
type Ending struct {
	IDs      []session.ID
	Subjects []string
	All      bool
}

// NoSessionError is an id that no session has.
type NoSessionError session.ID

func (e NoSessionError) Error() string { return fmt.Sprintf("there is no session %q", string(e)) }

// EndSessions ends sessions and records that, beside a gateway or not. With an unknown id it ends none.
func (s *Store) EndSessions(ctx context.Context, which Ending, why string, now time.Time) (ended []SessionKey, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		remove := func(condition string, args ...any) {
			_ = t.query(collectKeys(&ended), `DELETE FROM sessions `+condition+` RETURNING subject, id`, args...) // The last statement reports it.
		}
		for _, id := range slices.Compact(slices.Sorted(slices.Values(which.IDs))) {
			before := len(ended)
			if remove(`WHERE id = $1`, id); t.err == nil && len(ended) == before {
				return NoSessionError(id)
			}
		}
		for _, subject := range which.Subjects {
			remove(`WHERE subject = $1`, subject)
		}
		if which.All {
			remove(``)
		}
		events := []audit.Event{{
			Time: now, Kind: audit.Change, Action: audit.EndSession, Outcome: audit.Allow, Reason: why, Details: map[string]string{"sessions": fmt.Sprint(len(ended))},
		}}
		var ids []session.ID
		for _, key := range ended {
			ids = append(ids, key.ID)
			events = append(events, audit.Event{Time: now, Kind: audit.SessionEnd, Subject: key.Subject, Session: string(key.ID), Reason: EndedByCommand})
			_ = t.exec(`INSERT INTO ended_sessions (id, subject) VALUES ($1, $2) ON CONFLICT (id) DO NOTHING`, key.ID, key.Subject)
		}
		if len(ended) > 0 {
			t.Audit(events...)
		}
		return t.announceSessions(ids)
	})
	if err != nil {
		return nil, err
	}
	return ended, nil
}

// EndedByCommand is the reason in the logs for the sessions of EndSessions.
const EndedByCommand = "command"

func collectKeys(keys *[]SessionKey) func(*sql.Rows) error {
	return func(r *sql.Rows) error {
		var key SessionKey
		err := r.Scan(&key.Subject, &key.ID)
		*keys = append(*keys, key)
		return err
	}
}

// EndedSessions returns those that a command has ended, and that a gateway may still have in memory.
func (s *Store) EndedSessions(ctx context.Context) (ended []SessionKey, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(collectKeys(&ended), `SELECT subject, id FROM ended_sessions ORDER BY id`)
	})
	return ended, err
}

// ConfirmEnded is for a gateway that has dropped these. It may have stored their activity meanwhile, so they are deleted again.
func (s *Store) ConfirmEnded(ctx context.Context, ended []SessionKey) error {
	return s.Commit(ctx, func(t *Tx) error {
		for _, key := range ended {
			_ = t.exec(`DELETE FROM sessions WHERE id = $1`, key.ID) // The last statement reports it.
			_ = t.exec(`DELETE FROM ended_sessions WHERE id = $1`, key.ID)
		}
		return t.err
	})
}
