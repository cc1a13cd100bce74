package session

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"
	"unique"
)

const maxIssuers = 1024 // whose certificates are shared

// entry is a session in memory. Once it is indexed, its tickets have left the
// Record, whose map would double its size: only the result of record may be stored.
type entry struct {
	Record
	hosts     unique.Handle[string] // of each ticket, one a line
	digests   string                // theirs, end to end
	savedSeen time.Time
	offers    int
}

func (e *entry) count() int { return len(e.digests) / sha256.Size }

func (e *entry) digest(i int) string { return e.digests[i*sha256.Size:][:sha256.Size] }

func (e *entry) record() Record {
	r := Record{Session: e.Session, Tickets: map[string][]string{}}
	for i, host := range strings.Split(e.hosts.Value(), "\n")[:e.count()] {
		r.Tickets[host] = append(r.Tickets[host], hex.EncodeToString([]byte(e.digest(i))))
	}
	return r
}

// byTicket goes by the start of a digest. Should two ever start alike, a ticket is refused, and none is mistaken.
type byTicket map[[8]byte]*entry

func prefix(digest string) (start [8]byte) {
	copy(start[:], digest)
	return start
}

func (b byTicket) find(d digest) *entry {
	if d == (digest{}) {
		return nil
	}
	e := b[[8]byte(d[:])]
	for i := 0; e != nil && i < e.count(); i++ {
		if e.digest(i) == string(d[:]) {
			return e
		}
	}
	return nil
}

// index takes up an entry's new Record.
func (m *Manager) index(e *entry) {
	// These stay on the stack: garbage between the sessions would leave gaps in memory.
	names, hosts, digests := make([]string, 0, 8), make([]byte, 0, 256), make([]byte, 0, 256)
	for host := range e.Tickets {
		names = append(names, host)
	}
	slices.Sort(names)
	for _, host := range names {
		for _, hash := range e.Tickets[host] {
			if more, err := hex.AppendDecode(digests, []byte(hash)); err == nil && len(hash) == 2*sha256.Size { // No ticket has any other.
				hosts, digests = append(append(hosts, host...), '\n'), more
			}
		}
	}
	e.Tickets, e.hosts, e.digests = nil, unique.Make(string(hosts)), string(digests)
	for i := range e.count() {
		m.tickets[prefix(e.digest(i))] = e
	}
	e.Subject, e.Position, e.Chain = unique.Make(e.Subject).Value(), unique.Make(e.Position).Value(), m.share(e)
	m.subjects.add(e)
}

func (m *Manager) unindex(e *entry) {
	m.subjects.remove(e)
	for i := range e.count() {
		delete(m.tickets, prefix(e.digest(i)))
	}
}

// share returns a session's chain in little memory. Most of it is known already, and the
// rest is copied, as it may be part of a far larger message from the client.
func (m *Manager) share(e *entry) [][]byte {
	for _, other := range m.subjects[e.Subject] {
		if slices.EqualFunc(other.Chain, e.Chain, bytes.Equal) {
			return other.Chain
		}
	}
	chain := slices.Clone(e.Chain)
	for i, der := range chain {
		if chain[i] = m.issuers[string(der)]; chain[i] != nil {
			continue
		}
		if chain[i] = bytes.Clone(der); i > 0 && len(m.issuers) < maxIssuers {
			m.issuers[string(der)] = chain[i]
		}
	}
	return chain
}
