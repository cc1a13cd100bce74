package session

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"hash"
	"sync"

	"github.com/gorilla/securecookie"
)

// key authenticates tickets.
type key struct {
	codec    *securecookie.SecureCookie
	checkers sync.Pool
}

// checker reads what the codec writes. The codec's own reading sets the key up anew for each request.
type checker struct {
	mac  hash.Hash
	room [256]byte // several times a ticket
	text []byte
}

// SetKeys replaces [Options.Key]. The first key authenticates new tickets, and those of
// any are accepted. To end no session, keep a former key for the sessions' lifetime.
func (m *Manager) SetKeys(keys ...[]byte) error {
	var all []*key
	for _, secret := range keys {
		if len(secret) < 32 {
			return errors.New("session: a key needs 32 bytes")
		}
		all = append(all, newKey(bytes.Clone(secret)))
	}
	if all == nil {
		return errors.New("session: a key is required")
	}
	m.keys.Store(&all)
	return nil
}

func newKey(secret []byte) *key {
	k := &key{codec: securecookie.New(secret, nil).MaxAge(0).SetSerializer(securecookie.NopEncoder{})}
	k.checkers.New = func() any { return &checker{mac: hmac.New(sha256.New, secret)} }
	return k
}

// read returns the digest of a ticket that this key has made for host.
// A ticket is "time|id|MAC" in base64, as is its id. The MAC is of "host|time|id".
func (k *key) read(ticket, host string) (d digest, ok bool) {
	c := k.checkers.Get().(*checker)
	defer k.checkers.Put(c)
	if len(ticket) > len(c.room) {
		return d, false
	}
	c.text = append(append(c.text[:0], host...), '|')
	start := len(c.text)
	text, err := base64.URLEncoding.AppendDecode(c.text, append(c.room[:0], ticket...))
	end := len(text) - len("|") - sha256.Size
	if c.text = text; err != nil || end < start || text[end] != '|' {
		return d, false
	}
	c.mac.Reset()
	c.mac.Write(text[:end])
	if !hmac.Equal(c.mac.Sum(c.room[:0]), text[end+1:]) {
		return d, false
	}
	_, written, _ := bytes.Cut(text[start:end], []byte("|"))
	id, err := base64.URLEncoding.AppendDecode(c.room[:0], written)
	return digestOf(host, id), err == nil
}
