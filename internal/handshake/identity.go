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
}

// Showing returns the successor of i, which may be nil. No session is resumed across
// a change of certificate, as that would hide the new one from the client.
func (i *Identity) Showing(c tls.Certificate) *Identity {
	if i != nil && slices.EqualFunc(i.Certificate.Certificate, c.Certificate, bytes.Equal) {
		return &Identity{c, i.tickets, i.cardTickets}
	}
	return &Identity{c, &tls.Config{}, &tls.Config{}}
}

// Config returns the settings of one handshake that asks for no card.
func (i *Identity) Config(protocols ...string) *tls.Config {
	return &tls.Config{
		Certificates: []tls.Certificate{i.Certificate}, MinVersion: tls.VersionTLS12, NextProtos: protocols,
		WrapSession: i.tickets.EncryptTicket, UnwrapSession: i.tickets.DecryptTicket,
	}
}
