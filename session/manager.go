package session

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Options configure a Manager. All but Bind and Shared are required.
type Options struct {
	Store    Store
	Key      []byte // at least 32 secret bytes that authenticate tickets
	Lifetime time.Duration
	Idle     time.Duration
	Bind     Binding
	Now      func() time.Time
	Shared   bool // other Managers use the Store too, which must be a [SharedStore]
}

// Manager holds every live session in memory and writes changes through to its
// Store, so that checking a ticket never waits for a disk. It is safe for
// concurrent use.
type Manager struct {
	opts   Options
	keys   atomic.Pointer[[]*key] // the first makes tickets
	shared SharedStore            // nil unless Options.Shared is set

	// writing orders changes to the store, so that a late save cannot bring back
	// a session that has ended. It is taken before mu.
	writing sync.Mutex
	// refreshing is held from reading a SharedStore until the result is in memory. It is taken between the two.
	refreshing sync.Mutex

	mu        sync.Mutex
	sessions  map[ID]*entry
	tickets   byTicket
	subjects  bySubject
	issuers   map[string][]byte
	codes     map[string]offer
	undeleted map[ID]bool // ended, but still in the store
}

// Open loads the stored sessions.
func Open(ctx context.Context, opts Options) (*Manager, error) {
	if opts.Store == nil || opts.Now == nil || len(opts.Key) < 32 || opts.Lifetime <= 0 || opts.Idle <= 0 {
		return nil, errors.New("session: a store, a clock, a 32-byte key, a lifetime and an idle time are required")
	}
	records, err := opts.Store.LoadSessions(ctx)
	if err != nil {
		return nil, fmt.Errorf("loading sessions: %w", err)
	}
	m := &Manager{
		opts:      opts,
		sessions:  map[ID]*entry{},
		tickets:   byTicket{},
		subjects:  bySubject{},
		issuers:   map[string][]byte{},
		codes:     map[string]offer{},
		undeleted: map[ID]bool{},
	}
	if opts.Shared {
		var ok bool
		if m.shared, ok = opts.Store.(SharedStore); !ok {
			return nil, errors.New("session: this store cannot be shared")
		}
	}
	for _, r := range records {
		r.ID = ID(strings.Clone(string(r.ID))) // so that all the memory of loading can be given back
		e := &entry{Record: r, savedSeen: r.Seen}
		m.sessions[r.ID] = e
		m.index(e)
	}
	return m, m.SetKeys(opts.Key)
}

// Start begins a session from the Subject, Position, Chain, Address and Signed
// of s, and returns it with its ticket for host.
func (m *Manager) Start(ctx context.Context, s Session, host string) (Session, string, error) {
	now := m.opts.Now()
	s.ID, s.Created, s.Seen, s.Expires = ID(rand.Text()), now, now, now.Add(m.opts.Lifetime)
	ticket, hash, err := m.newTicket(host)
	if err != nil {
		return Session{}, "", err
	}
	e := &entry{Record: Record{Session: s, Tickets: map[string][]string{host: {hash}}}, savedSeen: now}

	if err := m.opts.Store.SaveSessions(ctx, []Record{e.Record}); err != nil {
		return Session{}, "", fmt.Errorf("saving the session: %w", err)
	}
	if m.shared != nil {
		if err := m.shared.AwaitSessions(ctx); err != nil {
			return Session{}, "", err
		}
		return s, ticket, nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.sessions[s.ID] = e
	m.index(e)
	return s, ticket, nil
}

// AddTicket returns another ticket of a session.
func (m *Manager) AddTicket(ctx context.Context, id ID, host string) (string, error) {
	ticket, hash, err := m.newTicket(host)
	if err != nil {
		return "", err
	}
	if err := m.change(ctx, id, func(r *Record) { r.addTicket(host, hash) }); err != nil {
		return "", err
	}
	return ticket, nil
}

// Check returns the session behind a ticket, and counts that as activity. It
// fails with ErrMoved when the request comes from another address than the
// login did; the session lives on, so that a thief cannot end it.
func (m *Manager) Check(ticket, host string, from netip.Addr) (Session, error) {
	hash := m.readTicket(ticket, host)
	if err := m.awaitTicket(hash); err != nil {
		return Session{}, err
	}
	now := m.opts.Now()
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.tickets.find(hash)
	if err := m.live(e, now); err != nil {
		return Session{}, err
	}
	if !m.opts.Bind.admits(e.Address, from) {
		return Session{}, ErrMoved
	}
	e.Seen = now
	return e.Session, nil
}

// Lookup returns the session behind a ticket wherever that comes from, so it
// must not admit a request.
func (m *Manager) Lookup(ticket, host string) (Session, bool) {
	hash := m.readTicket(ticket, host)
	_ = m.awaitTicket(hash) // It then stays unknown.
	m.mu.Lock()
	defer m.mu.Unlock()
	if e := m.tickets.find(hash); e != nil {
		return e.Session, true
	}
	return Session{}, false
}

// Get returns a session that has neither ended nor expired. It is no activity.
func (m *Manager) Get(id ID) (Session, error) {
	now := m.opts.Now()
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.sessions[id]
	if err := m.live(e, now); err != nil {
		return Session{}, err
	}
	return e.Session, nil
}

// Alive fails if a session has ended or expired. An open stream that has moved
// data passes active, which counts as activity.
func (m *Manager) Alive(id ID, active bool) error {
	now := m.opts.Now()
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.sessions[id]
	if err := m.live(e, now); err != nil {
		return err
	}
	if active {
		e.Seen = now
	}
	return nil
}

// SetPosition changes the active position. The caller checks that it is held.
func (m *Manager) SetPosition(ctx context.Context, id ID, position string) error {
	return m.change(ctx, id, func(r *Record) { r.Position = position })
}

// SetSigned records that the session's card has signed again.
func (m *Manager) SetSigned(ctx context.Context, id ID, at time.Time) error {
	return m.change(ctx, id, func(r *Record) { r.Signed = at })
}

func (m *Manager) live(e *entry, now time.Time) error {
	switch {
	case e == nil:
		return ErrUnknown
	// The lifetime may have been shortened since the session was stored.
	case !now.Before(e.Expires), now.Sub(e.Created) >= m.opts.Lifetime, now.Sub(e.Seen) >= m.opts.Idle:
		return ErrExpired
	}
	return nil
}

// change stores an edited copy of a record, and only then lets it take effect.
func (m *Manager) change(ctx context.Context, id ID, edit func(*Record)) error {
	if m.shared != nil {
		return m.changeShared(ctx, id, edit)
	}
	m.writing.Lock()
	defer m.writing.Unlock()
	m.mu.Lock()
	e := m.sessions[id]
	if err := m.live(e, m.opts.Now()); err != nil {
		m.mu.Unlock()
		return err
	}
	r := e.record()
	m.mu.Unlock()

	edit(&r)
	if err := m.opts.Store.SaveSessions(ctx, []Record{r}); err != nil {
		return fmt.Errorf("saving the session: %w", err)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	m.unindex(e)
	e.savedSeen, r.Seen = r.Seen, e.Seen
	e.Record = r
	m.index(e)
	return nil
}
