package handshake

import (
	"bytes"
	"crypto/tls"
	"slices"
)

// Identity is the gateway's certificate, and the TLS sessions that began under it.
type Identity struct {
	Certificate tls.Certificate

	// These two own the keys of the TLS tickets, and rotate them.
	tickets, cardTickets *tls.Config
	usual                *tls.Config // shared, since a connection keeps its settings
}

// Showing returns the successor of i, which may be nil. No session is resumed across
// a change of certificate, as that would hide the new one from the client.
func (i *Identity) Showing(c tls.Certificate) *Identity {
	next := &Identity{Certificate: c, tickets: &tls.Config{}, cardTickets: &tls.Config{}}
	if i != nil && slices.EqualFunc(i.Certificate.Certificate, c.Certificate, bytes.Equal) {
		next.tickets, next.cardTickets = i.tickets, i.cardTickets
	}
	next.usual = next.Config("h2", "http/1.1")
	return next
}

// Config returns the settings of one handshake that asks for no card.
func (i *Identity) Config(protocols ...string) *tls.Config {
	return &tls.Config{
		Certificates: []tls.Certificate{i.Certificate}, MinVersion: tls.VersionTLS12, NextProtos: protocols,
		WrapSession: i.tickets.EncryptTicket, UnwrapSession: i.tickets.DecryptTicket,
	}
}
