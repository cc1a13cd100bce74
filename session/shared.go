package session

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// idleGrace is how long an idle session stays in a SharedStore, for news of its last use to arrive.
const idleGrace = 10 * time.Second

// SharedStore is a Store that several Managers use at once. It passes the id of each session
// that any of them writes to every Manager's [Manager.Refresh]. They only ever save new sessions.
type SharedStore interface {
	Store
	// FindSessions leaves out those that are not stored.
	FindSessions(ctx context.Context, ids []ID) ([]Record, error)
	// EditSessions changes or deletes those that are stored. No other write comes between edit's reading and its result.
	EditSessions(ctx context.Context, ids []ID, edit func(*Record) (keep bool)) error
	// AwaitSessions returns once Refresh has been given all that was written before the call. It must give up in time.
	AwaitSessions(ctx context.Context) error
	// SaveCode keeps data for a time. It fails with ErrBusy if the session already has limit codes.
	SaveCode(ctx context.Context, id ID, hash string, data []byte, life time.Duration, limit int) error
	// TakeCode returns that data to one caller, and nil to all others.
	TakeCode(ctx context.Context, hash string) ([]byte, error)
}

// Refresh reads sessions from the SharedStore again: those that are named, or with
// no ids all. It reports whether any has ended.
func (m *Manager) Refresh(ctx context.Context, ids ...ID) (ended bool, err error) {
	if m.shared == nil {
		return false, nil
	}
	m.refreshing.Lock()
	defer m.refreshing.Unlock()
	var records []Record
	if len(ids) == 0 {
		records, err = m.shared.LoadSessions(ctx)
	} else {
		records, err = m.shared.FindSessions(ctx, ids)
	}
	if err != nil {
		return false, fmt.Errorf("reading sessions: %w", err)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	gone := map[ID]bool{}
	for _, id := range ids {
		gone[id] = true
	}
	if len(ids) == 0 {
		for id := range m.sessions {
			gone[id] = true
		}
	}
	for _, r := range records {
		if delete(gone, r.ID); m.undeleted[r.ID] {
			continue
		}
		e := &entry{Record: r, savedSeen: r.Seen}
		if old := m.sessions[r.ID]; old != nil {
			m.unindex(old)
			e.Seen = later(e.Seen, old.Seen)
		}
		m.sessions[r.ID] = e
		m.index(e)
	}
	for id := range gone {
		if e := m.sessions[id]; e != nil {
			m.unindex(e)
			delete(m.sessions, id)
			ended = true
		}
	}
	return ended, nil
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// awaitTicket gives news of a true ticket that another Manager has just made the time to arrive.
func (m *Manager) awaitTicket(hash digest) error {
	if m.shared == nil || hash == (digest{}) {
		return nil
	}
	m.mu.Lock()
	known := m.tickets.find(hash) != nil
	m.mu.Unlock()
	if known {
		return nil
	}
	return m.shared.AwaitSessions(context.Background())
}

// changeShared edits the stored record, as the one in memory may lack another Manager's change.
func (m *Manager) changeShared(ctx context.Context, id ID, edit func(*Record)) error {
	s, err := m.Get(id)
	if err != nil {
		return err
	}
	found := false
	if err := m.shared.EditSessions(ctx, []ID{id}, func(r *Record) bool {
		edit(r)
		r.Seen, found = later(r.Seen, s.Seen), true
		return true
	}); err != nil {
		return fmt.Errorf("saving the session: %w", err)
	}
	if !found {
		return ErrUnknown
	}
	return m.shared.AwaitSessions(ctx)
}

// sweepShared stores all activity within slack, or the others would take a session
// for idle too early. The stored record says whether one has expired.
func (m *Manager) sweepShared(ctx context.Context, slack time.Duration) error {
	now := m.opts.Now()
	over := func(r Record) bool {
		r.Seen = r.Seen.Add(idleGrace)
		return m.live(&entry{Record: r}, now) != nil
	}
	var due []ID
	seen := map[ID]time.Time{}
	m.mu.Lock()
	for id, e := range m.sessions {
		// A store may keep less than nanoseconds.
		if over(e.Record) || e.Seen.Sub(e.savedSeen) >= time.Millisecond && now.Sub(e.savedSeen) >= slack {
			due, seen[id] = append(due, id), e.Seen
		}
	}
	m.mu.Unlock()

	if err := m.deleteEnded(ctx); err != nil {
		return err
	}
	const batch = 500 // others wait while one is written
	for ids := range slices.Chunk(due, batch) {
		if err := m.shared.EditSessions(ctx, ids, func(r *Record) bool {
			r.Seen = later(r.Seen, seen[r.ID])
			return !over(*r)
		}); err != nil {
			return fmt.Errorf("saving activity: %w", err)
		}
	}
	return nil
}

// storedOffer has its texts as bytes, which JSON leaves as they are.
type storedOffer struct {
	Host, Browser, Target []byte
	Session               ID
	Expires               time.Time
}

func (m *Manager) offerShared(code string, o offer) error {
	if _, err := m.Get(o.session); err != nil {
		return err
	}
	data, err := json.Marshal(storedOffer{[]byte(o.Host), []byte(o.Browser), []byte(o.Target), o.session, o.expires})
	if err != nil {
		return err
	}
	return m.shared.SaveCode(context.Background(), o.session, ticketHash("", code), data, codeLifetime, maxOffers)
}

func (m *Manager) spendShared(ctx context.Context, code string) (offer, error) {
	data, err := m.shared.TakeCode(ctx, ticketHash("", code))
	if err != nil {
		return offer{}, fmt.Errorf("taking a code: %w", err)
	}
	var o storedOffer
	if json.Unmarshal(data, &o) != nil {
		return offer{}, ErrCode
	}
	return offer{Handoff{string(o.Host), string(o.Browser), string(o.Target)}, o.Session, o.Expires}, m.shared.AwaitSessions(ctx)
}
