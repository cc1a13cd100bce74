package sso

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

// MaxNotes bounds what a protocol remembers for telling of a grant's end. A session whose note was dropped would outlive a revocation.
const MaxNotes = 32

// ErrEnded means that a grant no longer stands.
var ErrEnded = errors.New("the login has ended")

// Grant is one session's sign-on to one service in one position. Its JSON is a stored format.
type Grant struct {
	// All of these may be shown to the service. The ID is its name for the session.
	ID       string    `json:"id"`
	Service  string    `json:"service"`
	Name     string    `json:"name"`            // as the service's Identity says
	FullName string    `json:"full,omitempty"`  // only for Person
	Email    string    `json:"email,omitempty"` // only for Person
	Role     string    `json:"role"`
	Unit     string    `json:"unit"`
	Signed   time.Time `json:"signed"` // when the card last signed, before the latest sign-on
	Hardware bool      `json:"hardware"`
	Expires  time.Time `json:"expires"` // with the session, at the latest
	Notes    []string  `json:"notes,omitempty"`

	// None of these may.
	Session  session.ID `json:"session"`
	Identity Identity   `json:"identity"`
	Asked    question   `json:"asked"`
	Ended    bool       `json:"ended,omitempty"` // but its service has yet to be told
}

// question is what the policy allowed, so that a later one can be asked the same.
type question struct {
	Subject policy.Subject `json:"subject"`
	Time    time.Time      `json:"time"`
	IP      netip.Addr     `json:"ip"`
	Client  string         `json:"client,omitempty"`
	Trust   string         `json:"trust"`
	Grades  [3]int         `json:"grades"` // encryption, key exchange, authentication
	Version string         `json:"version"`
	Cipher  string         `json:"cipher"`
}

// Position returns the position as Role@Unit.
func (g Grant) Position() policy.Position {
	return policy.Position{Role: policy.Role(g.Role), Unit: policy.Unit(g.Unit)}
}

func (g Grant) request(t desk.Target) policy.Request {
	q := g.Asked
	return policy.Request{
		Subject: q.Subject, Position: g.Position(), App: t.App, Action: t.Action, Object: t.Object, Client: q.Client, IP: q.IP, Time: q.Time,
		Card: &policy.Card{Age: max(q.Time.Sub(g.Signed), 0), Hardware: g.Hardware, Trust: q.Trust},
		Front: policy.Channel{
			Encryption: policy.Grade(q.Grades[0]), KeyExchange: policy.Grade(q.Grades[1]), Authentication: policy.Grade(q.Grades[2]),
			Version: q.Version, Cipher: q.Cipher,
		},
	}
}

// entry is a grant in memory. The broker's lock guards it.
type entry struct {
	Grant
	saving    sync.Mutex // orders its writes to the store
	allowedBy *login.Rules
	telling   bool // only Run uses it
}

// entry returns nil for a grant that is gone.
func (b *Broker) entry(id string) *entry {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.grants[id]
}

func (b *Broker) newGrant(s *Service, caller *proxy.Caller, q policy.Request) Grant {
	g := Grant{
		ID: rand.Text(), Service: s.Name, Name: rand.Text(), Role: string(q.Position.Role), Unit: string(q.Position.Unit),
		Signed: caller.Signed, Hardware: q.Card.Hardware, Session: caller.Session, Identity: s.Identity,
		Asked: question{
			q.Subject, q.Time, q.IP, q.Client, q.Card.Trust,
			[3]int{int(q.Front.Encryption), int(q.Front.KeyExchange), int(q.Front.Authentication)}, q.Front.Version, q.Front.Cipher,
		},
	}
	switch person, _ := b.Rules().Policy.Person(q.Subject, q.Time); s.Identity {
	case Person:
		g.Name, g.FullName, g.Email = string(q.Subject), person.Name, person.Email
	case Pseudonym:
		g.Name = b.Pseudonym(s.Name, q.Subject)
	}
	return g
}

// keep stores a grant. One that the session already has for this service and position keeps its names.
func (b *Broker) keep(ctx context.Context, g Grant) (Grant, error) {
	if b.Store.Shared() {
		return b.keepShared(ctx, g)
	}
	slot := slotOf(g)
	b.mu.Lock()
	e := b.slots[slot]
	if e == nil || e.Ended {
		e = &entry{}
		b.grants[g.ID], b.slots[slot] = e, e
	} else {
		g.ID, g.Name, g.Notes = e.ID, e.Name, e.Notes
	}
	e.Grant, e.allowedBy = g, nil
	b.mu.Unlock()
	return g, b.save(ctx, e)
}

type slot struct {
	session             session.ID
	service, role, unit string
	identity            Identity
}

func slotOf(g Grant) slot { return slot{g.Session, g.Service, g.Role, g.Unit, g.Identity} }

// Note adds to what Service.Tell will find in a grant. The latest 32 notes are kept.
func (b *Broker) Note(ctx context.Context, id, note string) error {
	if b.Store.Shared() {
		return b.noteShared(ctx, id, note)
	}
	b.mu.Lock()
	e := b.grants[id]
	if e == nil || e.Ended {
		b.mu.Unlock()
		return ErrEnded
	}
	e.Notes = append(slices.Clone(e.Notes[max(len(e.Notes)-MaxNotes+1, 0):]), note)
	b.mu.Unlock()
	return b.save(ctx, e)
}

// save writes a grant as it is now, or deletes it if it is gone.
func (b *Broker) save(ctx context.Context, e *entry) error {
	ctx = context.WithoutCancel(ctx)
	e.saving.Lock()
	defer e.saving.Unlock()
	b.mu.Lock()
	g, held := e.Grant, b.grants[e.ID] == e
	b.mu.Unlock()
	if !held {
		return b.Store.DeleteGrant(ctx, g.ID)
	} else if b.Store.Shared() { // where nothing but an end is first made in memory
		return b.endShared(ctx, g.ID)
	}
	data, err := json.Marshal(g)
	if err != nil {
		return err
	}
	return b.Store.SaveGrant(ctx, g.ID, data)
}
