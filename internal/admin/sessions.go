package admin

import (
	"context"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/session"
)

// maxScanned is how many sessions a page looks at before it makes do with those that it has.
const maxScanned = 2000

const sessionCursor = "sessions"

// Session is a live login.
type Session struct {
	ID session.ID `json:"id"` // it opens nothing
	Someone
	Position string    `json:"position,omitempty"`
	Address  string    `json:"address"`
	Created  time.Time `json:"created"`
	Seen     time.Time `json:"seen"`
	Expires  time.Time `json:"expires"`
	Current  bool      `json:"current,omitempty"` // the one that asks
	MayEnd   bool      `json:"may_end"`
}

// oversees asks the sphere that covers all of somebody's positions, as a session can act in each.
func (v *View) oversees(sight charter.Sight, subject string) bool {
	person, _ := v.charter.Person(subject)
	return subject == v.by.Subject || v.sees(sight, v.charter.Meet(person.Spheres...))
}

// Sessions returns the caller's own and those that they may see, in order of subject; with a subject,
// only theirs. A page may be short, and still have a next.
func (s *Service) Sessions(ctx context.Context, c Caller, subject, after string) (list []Session, next string, err error) {
	v := s.Look(ctx, c)
	if subject == "" && !v.Sees(charter.SeeSessions) {
		subject = c.subject()
	}
	from := store.SessionKey{Subject: subject}
	if last := (store.SessionKey{}); s.cursors.Decode(sessionCursor, after, &last) == nil && (subject == "" || subject == last.Subject) {
		from = last
	}
	for scanned := 0; scanned < maxScanned; {
		keys, err := s.opts.Store.SessionsAfter(ctx, from, 4*PageSize)
		if err != nil || keys == nil {
			return list, "", err
		}
		for _, key := range keys {
			if scanned++; subject != "" && key.Subject != subject {
				return list, "", nil
			}
			if live, ended := s.opts.Gate.Sessions.Get(key.ID); ended == nil && v.oversees(charter.SeeSessions, key.Subject) {
				if len(list) == PageSize {
					scanned = maxScanned
					break
				}
				list = append(list, Session{
					live.ID, someone(v.policy, live.Subject, v.by.At), live.Position, live.Address.String(),
					live.Created.UTC(), live.Seen.UTC(), live.Expires.UTC(), live.ID == c.Session, v.oversees(charter.EndSessions, live.Subject),
				})
			}
			from = key
		}
	}
	// Encrypted, as it may name somebody whom the caller may not see.
	next, err = s.cursors.Encode(sessionCursor, from)
	return list, next, err
}

// EndSession ends one of the caller's own, or one that an admin rule lets them end.
func (s *Service) EndSession(ctx context.Context, c Caller, id session.ID) error {
	live, err := s.opts.Gate.Sessions.Get(id)
	if err != nil || !s.Look(ctx, c).oversees(charter.EndSessions, live.Subject) {
		return s.refused(c, audit.EndSession, 0, unseen("session"))
	}
	e := c.event
	e.Action, e.Outcome, e.Details = audit.EndSession, audit.Allow, map[string]string{"session": string(id), "subject": live.Subject}
	if err := s.opts.Gate.Audit.Write(ctx, e); err != nil {
		return err
	}
	return s.opts.Gate.End(ctx, "ended", live)
}
