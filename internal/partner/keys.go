package partner

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/source"
)

const (
	keysFresh    = 5 * time.Minute  // then they are read again
	keysLongest  = time.Hour        // for which they serve while that fails
	keysPause    = 10 * time.Second // between two attempts
	fetchTimeout = 5 * time.Second
	maxKeySet    = 256 << 10
)

var (
	errUnknownKey = errors.New("the assertion's key is not among the partner's")
	errKeysAway   = errors.New("the assertion's key cannot be looked up just now; try again in 10 seconds")
)

// Keys are those that sign a partner's assertions. They are read when a request needs them.
type Keys struct {
	read func() (keySet, error)
	held atomic.Pointer[edition]

	reading sync.Mutex
	tried   time.Time
}

// keySet is by kid.
type keySet map[string]jose.JSONWebKey

type edition struct {
	keys keySet
	read time.Time
}

// KeysInFile fails unless the file has a usable key now.
func KeysInFile(path string) (*Keys, error) {
	k := &Keys{read: func() (keySet, error) {
		file, err := source.Read(path, maxKeySet)
		if err != nil {
			return nil, err
		}
		return parseKeys(path, []byte(file.Text))
	}}
	keys, err := k.read()
	if err == nil && len(keys) == 0 {
		err = fmt.Errorf("%s has no P-256 key for signatures with a kid", path)
	}
	return k, err
}

// KeysAt trusts the system's CAs if roots is nil.
func KeysAt(address string, roots *x509.CertPool) *Keys {
	transport := loopback.Transport(&tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12})
	transport.DisableKeepAlives = true
	client := &http.Client{
		Transport: transport, Timeout: fetchTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &Keys{read: func() (keySet, error) {
		reply, err := client.Get(address)
		if err != nil {
			return nil, err
		}
		defer reply.Body.Close()
		data, err := io.ReadAll(io.LimitReader(reply.Body, maxKeySet+1))
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", address, err)
		case reply.StatusCode != http.StatusOK:
			return nil, fmt.Errorf("%s answers with status %d", address, reply.StatusCode)
		case len(data) > maxKeySet:
			return nil, fmt.Errorf("%s sends more than %d KiB", address, maxKeySet>>10)
		}
		return parseKeys(address, data)
	}}
}

// parseKeys passes over the keys that it has no use for (RFC 7517, section 5).
func parseKeys(from string, data []byte) (keySet, error) {
	var set struct{ Keys []json.RawMessage }
	if err := json.Unmarshal(data, &set); err != nil {
		return nil, fmt.Errorf("%s is not a JSON Web Key Set: %w", from, err)
	} else if set.Keys == nil {
		return nil, fmt.Errorf(`%s is not a JSON Web Key Set: it has no "keys"`, from)
	}
	keys := keySet{}
	for _, raw := range set.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) != nil {
			continue
		}
		if !key.IsPublic() {
			return nil, fmt.Errorf("%s holds a private key, which the partner must now replace", from)
		}
		if public, ok := key.Key.(*ecdsa.PublicKey); ok && public.Curve == elliptic.P256() && key.KeyID != "" && key.Use != "enc" {
			keys[key.KeyID] = key
		}
	}
	return keys, nil
}

// find tells complain of each attempt that fails.
func (k *Keys) find(id string, now time.Time, complain func(error)) (jose.JSONWebKey, error) {
	if key, ok := k.within(keysFresh, id, now); ok {
		return key, nil
	}
	// With a key that will do, only one request waits for a slow partner.
	if key, ok := k.within(keysLongest, id, now); !ok {
		k.reading.Lock()
	} else if !k.reading.TryLock() {
		return key, nil
	}
	defer k.reading.Unlock()
	missing := errKeysAway
	if now.Sub(k.tried).Abs() >= keysPause {
		k.tried = now
		if keys, err := k.read(); err != nil {
			complain(err)
		} else {
			k.held.Store(&edition{keys, now})
			missing = errUnknownKey
		}
	}
	if key, ok := k.within(keysLongest, id, now); ok {
		return key, nil
	}
	return jose.JSONWebKey{}, missing
}

func (k *Keys) within(age time.Duration, id string, now time.Time) (key jose.JSONWebKey, ok bool) {
	if held := k.held.Load(); held != nil && now.Sub(held.read).Abs() < age {
		key, ok = held.keys[id]
	}
	return key, ok
}
