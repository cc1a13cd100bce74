package session

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
)

// maxTickets bounds one session's tickets on one host. Tabs that log in at the
// same time each get one, and the browser keeps the last.
const maxTickets = 16

func (m *Manager) newTicket(host string) (ticket, hash string, err error) {
	id := rand.Text()
	if ticket, err = (*m.codecs.Load())[0].Encode(host, []byte(id)); err != nil {
		return "", "", fmt.Errorf("making a ticket: %w", err)
	}
	return ticket, ticketHash(host, id), nil
}

// readTicket returns a ticket's digest, or nothing if it is not one of host's.
func (m *Manager) readTicket(ticket, host string) string {
	for _, codec := range *m.codecs.Load() {
		var id []byte
		if codec.Decode(host, ticket, &id) == nil {
			return digest(host, string(id))
		}
	}
	return ""
}

// digest is how a ticket is known in memory.
func digest(host, id string) string {
	sum := sha256.Sum256([]byte(host + " " + id))
	return string(sum[:])
}

// ticketHash is how it is known in the store.
func ticketHash(host, id string) string { return hex.EncodeToString([]byte(digest(host, id))) }

func (r *Record) addTicket(host, hash string) {
	if r.Tickets == nil {
		r.Tickets = map[string][]string{}
	}
	kept := r.Tickets[host]
	r.Tickets[host] = append(slices.Clone(kept[max(len(kept)-maxTickets+1, 0):]), hash)
}
