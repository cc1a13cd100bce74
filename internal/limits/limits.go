// Package limits bounds what one address, and all of them together, can make the gateway hold or do.
package limits

import (
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/internal/front"
)

// Limits are the keys under limits in gateway.yaml.
type Limits struct {
	Connections, SideConnections int // open at the gateway's own port, and at each other

	AddressConnections int // open at one port
	Handshakes, Logins int // in a minute, for one address
	Exempt             front.Networks

	Sessions int // of one subject

	Header, Request, Idle time.Duration
}

// Default leaves room for an office of some thousand people behind one address.
func Default() Limits {
	return Limits{
		Connections: 50_000, SideConnections: 2_000,
		AddressConnections: 10_000, Handshakes: 30_000, Logins: 3_000,
		Sessions: 256,
		Header:   20 * time.Second, Request: 5 * time.Minute, Idle: 2 * time.Minute,
	}
}

// Excess is a limit that has been passed. Its value is the reason of the refusal.
type Excess string

// The limits that can be passed.
const (
	Full               Excess = "gateway-full"
	TooManyConnections Excess = "too-many-connections"
	TooManyHandshakes  Excess = "too-many-handshakes"
	TooManyLogins      Excess = "too-many-logins"
	TooManySessions    Excess = "too-many-sessions"
	HeaderTooLarge     Excess = "header-too-large"
	TooSlow            Excess = "too-slow"
)

// Excesses lists them all.
func Excesses() []Excess {
	return []Excess{Full, TooManyConnections, TooManyHandshakes, TooManyLogins, TooManySessions, HeaderTooLarge, TooSlow}
}

// Error is fit to show to the client.
func (e Excess) Error() string {
	switch e {
	case Full:
		return "the gateway has as many connections as it may hold"
	case TooManyConnections:
		return "your network's address has too many connections open"
	case TooManyHandshakes:
		return "your network's address has opened too many connections in the last minute"
	case TooManyLogins:
		return "there have been too many logins from your network's address in the last minute"
	case HeaderTooLarge:
		return "the request's header is too large"
	}
	return string(e)
}

// source is what counts as one address. In IPv6 a single machine may have a whole /64.
func source(address netip.Addr) netip.Addr {
	if address = address.Unmap(); address.Is4() {
		return address
	}
	return netip.PrefixFrom(address, 64).Masked().Addr()
}
