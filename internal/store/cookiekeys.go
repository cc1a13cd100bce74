package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

const (
	// cookieKeyNotice is how long a new key is only accepted, so that every node knows it before any uses it.
	cookieKeyNotice = 10 * time.Second
	// cookieKeyLife is how long a key is used before a gateway replaces it.
	cookieKeyLife = 30 * 24 * time.Hour
	// maxCookieKeys bounds the work for a cookie that is not ours.
	maxCookieKeys = 16
)

// ErrTooManyKeys refuses a rotation.
var ErrTooManyKeys = fmt.Errorf("%d cookie keys are still accepted; wait until the oldest has gone, a session's lifetime after its successor started", maxCookieKeys)

// CookieKey authenticates cookies.
type CookieKey struct {
	Starts time.Time
	Value  []byte
}

// CookieKeys are in order, the newest first.
type CookieKeys []CookieKey

// InUse returns those that a cookie may still have, and first the one for new cookies.
func (keys CookieKeys) InUse(now time.Time, lifetime time.Duration) (values [][]byte) {
	keys = keys[:keys.needed(now, lifetime)]
	// If the clock has gone back before them all, the oldest serves.
	current := slices.IndexFunc(keys, func(k CookieKey) bool { return !k.Starts.After(now) })
	if current < 0 {
		current = len(keys) - 1
	}
	for i := range keys {
		values = append(values, keys[(current+i)%len(keys)].Value)
	}
	return values
}

// needed counts up to the first key that has been replaced before any live session began.
func (keys CookieKeys) needed(now time.Time, lifetime time.Duration) int {
	const skew = time.Minute
	for i, k := range keys {
		if now.Sub(k.Starts) > lifetime+skew {
			return i + 1
		}
	}
	return len(keys)
}

// Due reports whether TendCookieKeys has anything to do.
func (keys CookieKeys) Due(now time.Time, lifetime time.Duration) bool {
	return keys.old(now) || keys.needed(now, lifetime) < len(keys)
}

func (keys CookieKeys) old(now time.Time) bool {
	return len(keys) == 0 || now.Sub(keys[0].Starts) >= cookieKeyLife && len(keys) < maxCookieKeys
}

// CookieKeys returns those that are stored.
func (s *Store) CookieKeys(ctx context.Context) (keys CookieKeys, err error) {
	err = s.read(ctx, func(t *Tx) error {
		keys = t.cookieKeys()
		return nil
	})
	return keys, err
}

// TendCookieKeys makes the first key, replaces an old one, and deletes those that no cookie can have.
func (s *Store) TendCookieKeys(ctx context.Context, now time.Time, lifetime time.Duration) (keys CookieKeys, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		if keys = t.tidyCookieKeys(now, lifetime); t.err == nil && keys.old(now) {
			keys = t.rotateCookieKey(keys, now, "age")
		}
		return t.err
	})
	return keys, err
}

// RotateCookieKey adds a key, beside a gateway or not, and returns when that starts.
func (s *Store) RotateCookieKey(ctx context.Context, now time.Time, lifetime time.Duration) (starts time.Time, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		keys := t.tidyCookieKeys(now, lifetime)
		if t.err == nil && len(keys) >= maxCookieKeys {
			return ErrTooManyKeys
		} else if t.err == nil {
			starts = t.rotateCookieKey(keys, now, "command")[0].Starts
		}
		return t.err
	})
	return starts, err
}

// The methods below leave a failure in t.err.

func (t *Tx) cookieKeys() (keys CookieKeys) {
	_ = t.query(func(r *sql.Rows) error {
		var starts int64
		var value []byte
		err := r.Scan(&starts, &value)
		keys = append(keys, CookieKey{time.UnixMicro(starts), value})
		return err
	}, `SELECT starts, value FROM cookie_keys ORDER BY starts DESC`)
	return keys
}

// tidyCookieKeys returns at least one. Earlier versions kept theirs among the secrets.
func (t *Tx) tidyCookieKeys(now time.Time, lifetime time.Duration) CookieKeys {
	keys := t.cookieKeys()
	if len(keys) == 0 {
		first := newCookieKey(now)
		_ = t.query(func(r *sql.Rows) error { return r.Scan(&first.Value) }, `DELETE FROM secrets WHERE name = $1 RETURNING value`, "cookie")
		t.addCookieKey(first)
		return CookieKeys{first}
	}
	keys = keys[:keys.needed(now, lifetime)]
	_ = t.exec(`DELETE FROM cookie_keys WHERE starts < $1`, keys[len(keys)-1].Starts.UnixMicro())
	return keys
}

func (t *Tx) rotateCookieKey(keys CookieKeys, now time.Time, reason string) CookieKeys {
	next := newCookieKey(now.Add(cookieKeyNotice))
	if !next.Starts.After(keys[0].Starts) {
		next.Starts = keys[0].Starts.Add(time.Microsecond)
	}
	t.addCookieKey(next)
	t.Audit(audit.Event{
		Time: now, Kind: audit.Change, Action: audit.RotateCookieKey, Outcome: audit.Allow, Reason: reason,
		Details: map[string]string{"starts": next.Starts.UTC().Format(time.RFC3339)},
	})
	return slices.Insert(keys, 0, next)
}

func newCookieKey(starts time.Time) CookieKey {
	key := CookieKey{time.UnixMicro(starts.UnixMicro()), make([]byte, 32)}
	_, _ = rand.Read(key.Value) // never fails
	return key
}

func (t *Tx) addCookieKey(key CookieKey) {
	_ = t.exec(`INSERT INTO cookie_keys (starts, value) VALUES ($1, $2)`, key.Starts.UnixMicro(), key.Value)
	_ = t.announce(OfCookieKeys)
}
