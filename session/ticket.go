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
	id := []byte(rand.Text())
	if ticket, err = (*m.keys.Load())[0].codec.Encode(host, id); err != nil {
		return "", "", fmt.Errorf("making a ticket: %w", err)
	}
	return ticket, ticketHash(host, string(id)), nil
}

// readTicket returns the zero digest, which is no session's, unless the ticket is one of host's.
func (m *Manager) readTicket(ticket, host string) digest {
	for _, k := range *m.keys.Load() {
		if d, ok := k.read(ticket, host); ok {
			return d
		}
	}
	return digest{}
}

// digest is how a ticket is known in memory.
type digest [sha256.Size]byte

func digestOf(host string, id []byte) digest {
	return sha256.Sum256(append(append(append(make([]byte, 0, 128), host...), ' '), id...))
}

// ticketHash is how it is known in the store.
func ticketHash(host, id string) string {
	d := digestOf(host, []byte(id))
	return hex.EncodeToString(d[:])
}

func (r *Record) addTicket(host, hash string) {
	if r.Tickets == nil {
		r.Tickets = map[string][]string{}
	}
	kept := r.Tickets[host]
	r.Tickets[host] = append(slices.Clone(kept[max(len(kept)-maxTickets+1, 0):]), hash)
}
