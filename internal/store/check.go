package store

import (
	"context"
	"database/sql"
)

// Check fails unless the state can be read now.
func (s *Store) Check(ctx context.Context) error {
	return s.read(ctx, func(t *Tx) error {
		return t.query(func(*sql.Rows) error { return nil }, `SELECT name FROM secrets LIMIT 1`)
	})
}
