package session

import (
	"errors"

	"github.com/gorilla/securecookie"
)

// SetKeys replaces [Options.Key]. The first key authenticates new tickets, and those of
// any are accepted. To end no session, keep a former key for the sessions' lifetime.
func (m *Manager) SetKeys(keys ...[]byte) error {
	var codecs []*securecookie.SecureCookie
	for _, key := range keys {
		if len(key) < 32 {
			return errors.New("session: a key needs 32 bytes")
		}
		codecs = append(codecs, securecookie.New(key, nil).MaxAge(0).SetSerializer(securecookie.NopEncoder{}))
	}
	if codecs == nil {
		return errors.New("session: a key is required")
	}
	m.codecs.Store(&codecs)
	return nil
}
