// Package handshake gives each host its TLS settings, and remembers for each
// connection which it had and when its card signed.
package handshake

import (
	"context"
	"crypto/tls"
	"errors"
	"slices"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/policy"
)

// pinTimeout is how long a handshake waits for someone to type a PIN.
const pinTimeout = 2 * time.Minute

// Hosts says where TLS asks for a card.
type Hosts struct {
	Identity *Identity
	Login    string        // empty behind a proxy, where no certificate is the client's own
	Card     []string      // the hosts with a route that has card: always or device: true
	Lifetime time.Duration // of a card's signature on those
	Now      func() time.Time
}

// Connection is written during the handshake, and only read after it.
type Connection struct {
	host    string    // empty unless a card was asked for
	hello   time.Time // the card cannot have signed earlier than this
	resumed time.Time // when it signed the handshake that the client offers to resume
}

type connectionKey struct{}

// From returns the connection that a request came over.
func From(ctx context.Context) *Connection { return ctx.Value(connectionKey{}).(*Connection) }

// Signed returns when the card signed: on a resumed connection, that was in an earlier one.
func (c *Connection) Signed(state *tls.ConnectionState) time.Time {
	if state.DidResume {
		return c.resumed
	}
	return c.hello
}

// Serves reports whether c has the TLS settings that host needs.
func (h Hosts) Serves(c *Connection, host string) bool {
	if h.asksForCard(host) {
		return c.host == host
	}
	return c.host == ""
}

// Stale reports whether it is time for the card to sign again. That comes well
// before the signature's end, so that no request in flight meets it.
func (h Hosts) Stale(signed time.Time) bool { return h.Now().Sub(signed) >= h.Lifetime/2 }

func (h Hosts) asksForCard(host string) bool {
	return host != "" && (host == h.Login || slices.Contains(h.Card, host))
}

// Config returns the listener's settings, which follow the hosts in force. The server must be run by Serve.
func Config(inForce func() Hosts) *tls.Config {
	listener := &tls.Config{}
	listener.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		h, host, aead := inForce(), origin.Host(hello.ServerName), slices.ContainsFunc(hello.CipherSuites, isAEAD)
		if aead && !h.asksForCard(host) {
			return h.Identity.usual, nil
		}
		config := h.Identity.Config("h2", "http/1.1")
		// HTTP/2 drops a connection without AEAD (RFC 9113, section 9.2.2) before a page could say why.
		if !aead {
			config.NextProtos = []string{"http/1.1"}
		}
		if !h.asksForCard(host) {
			return config, nil
		}
		c := From(hello.Context())
		c.host, c.hello = host, h.Now()
		// Any certificate passes here, so that a bad one gets a page and not an alert.
		// No CAs are named, or browsers would hide the card of an unknown issuer.
		config.ClientAuth = tls.RequestClientCert
		if host == h.Login {
			config.SessionTicketsDisabled, config.NextProtos = true, []string{"http/1.1"}
		} else {
			t := tickets{hosts: h, connection: c, keys: h.Identity.cardTickets}
			config.WrapSession, config.UnwrapSession = t.wrap, t.unwrap
		}
		return config, hello.Conn.SetDeadline(time.Now().Add(pinTimeout))
	}
	return listener
}

// TLS12Config returns the settings of a port on which the login host, and no other,
// speaks only TLS 1.2. There an RSA card may sign without PSS (RFC 8446, section
// 4.4.3). A port is the one thing that a browser can choose before the handshake.
func TLS12Config(inForce func() Hosts) *tls.Config {
	usual := Config(inForce).GetConfigForClient
	return &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if origin.Host(hello.ServerName) != inForce().Login {
			return nil, errors.New("the port for TLS 1.2 serves only the login host")
		}
		config, err := usual(hello)
		config = config.Clone()
		config.MaxVersion = tls.VersionTLS12
		return config, err
	}}
}

func isAEAD(suite uint16) bool {
	return auth.Grade(&tls.ConnectionState{CipherSuite: suite}, auth.NoProof).Encryption >= policy.Strong
}
