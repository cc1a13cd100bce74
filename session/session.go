// Package session keeps logins on the server, and issues, checks and ends the
// tickets that stand for them.
//
// A session has its own ticket on each host. The first comes from
// [Manager.Start]; the others from a single-use code, which [Manager.Offer]
// makes on one host and [Manager.Redeem] takes on the next. A ticket holds
// only a random id, and the [Store] holds only that id's hash.
package session

import (
	"context"
	"errors"
	"net/netip"
	"time"
)

// Why a ticket or a code is refused. The texts are fit to show to its holder.
var (
	ErrUnknown = errors.New("the session has ended, or its cookie is not valid here")
	ErrExpired = errors.New("the session has expired")
	ErrMoved   = errors.New("the session was started from another address")
	ErrCode    = errors.New("the login link was already used, is too old, or belongs to another browser")
)

// ID names a session in the store and in logs. It opens nothing.
type ID string

// Session is one login.
type Session struct {
	ID       ID
	Subject  string
	Position string     // the active one, as Role@Unit
	Chain    [][]byte   // the card's certificate, then its issuers, in DER
	Address  netip.Addr // where the login came from
	Signed   time.Time  // when the card last signed
	Created  time.Time
	Seen     time.Time
	Expires  time.Time // the absolute expiry
}

// Record is a session as it is stored.
type Record struct {
	Session
	// Tickets holds, for each host, the hashes of its tickets, oldest first.
	Tickets map[string][]string
}

// Store keeps sessions across restarts. Each call is atomic and durable, and
// only one Manager uses a Store at a time, unless it is a [SharedStore].
type Store interface {
	LoadSessions(ctx context.Context) ([]Record, error)
	SaveSessions(ctx context.Context, records []Record) error
	DeleteSessions(ctx context.Context, ids []ID) error
}

// Binding says how far a client may move during a session.
type Binding int

// The bindings. A prefix is a /24 in IPv4 and a /64 in IPv6.
const (
	BindAddress Binding = iota
	BindPrefix
	BindNone
)

func (b Binding) admits(login, now netip.Addr) bool {
	login, now = login.Unmap().WithZone(""), now.Unmap().WithZone("")
	switch b {
	case BindNone:
		return true
	case BindPrefix:
		bits := 64
		if login.Is4() {
			bits = 24
		}
		return netip.PrefixFrom(login, bits).Contains(now)
	}
	return login.IsValid() && login == now
}
