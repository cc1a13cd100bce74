package session

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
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

// readTicket returns a ticket's hash, or nothing if it is not one of host's.
func (m *Manager) readTicket(ticket, host string) string {
	for _, codec := range *m.codecs.Load() {
		var id []byte
		if codec.Decode(host, ticket, &id) == nil {
			return ticketHash(host, string(id))
		}
	}
	return ""
}

func ticketHash(host, id string) string {
	sum := sha256.Sum256([]byte(host + " " + id))
	return hex.EncodeToString(sum[:])
}

// addTicket leaves the old map alone, since the live record shares it.
func (r *Record) addTicket(host, hash string) {
	kept := r.Tickets[host]
	kept = kept[max(len(kept)-maxTickets+1, 0):]
	tickets := map[string][]string{}
	maps.Copy(tickets, r.Tickets)
	tickets[host] = append(slices.Clone(kept), hash)
	r.Tickets = tickets
}

func (m *Manager) index(e *entry) {
	m.subjects.add(e)
	for _, hashes := range e.Tickets {
		for _, hash := range hashes {
			m.tickets[hash] = e
		}
	}
}

func (m *Manager) unindex(e *entry) {
	m.subjects.remove(e)
	for _, hashes := range e.Tickets {
		for _, hash := range hashes {
			delete(m.tickets, hash)
		}
	}
}
