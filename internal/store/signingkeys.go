package store

import (
	"context"
	"database/sql"
	"time"
)

// SigningKey is a key that the gateway has made for assertions and tokens.
type SigningKey struct {
	ID      string
	Private []byte    // PKCS #8
	From    time.Time // when it begins to sign
}

// SigningKeys returns the latest first.
func (s *Store) SigningKeys(ctx context.Context) (keys []SigningKey, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			var key SigningKey
			var from int64
			err := r.Scan(&key.ID, &key.Private, &from)
			key.From = time.UnixMicro(from)
			keys = append(keys, key)
			return err
		}, `SELECT id, private, signs_from FROM signing_keys ORDER BY signs_from DESC`)
	})
	return keys, err
}

// AddSigningKey stores a key.
func (s *Store) AddSigningKey(ctx context.Context, key SigningKey) error {
	return s.Commit(ctx, func(t *Tx) error {
		_ = t.exec(`INSERT INTO signing_keys (id, private, signs_from) VALUES ($1, $2, $3)`, key.ID, key.Private, key.From.UnixMicro())
		return t.announce(OfKeys)
	})
}

// DeleteSigningKey removes a key.
func (s *Store) DeleteSigningKey(ctx context.Context, id string) error {
	return s.Commit(ctx, func(t *Tx) error {
		_ = t.exec(`DELETE FROM signing_keys WHERE id = $1`, id)
		return t.announce(OfKeys)
	})
}
