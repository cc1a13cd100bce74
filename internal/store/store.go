// Package store keeps the gateway's state in SQLite or PostgreSQL, with one set of statements for both.
package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/jackc/pgx/v5"
)

// Store is an open state.
type Store struct {
	postgres *pgx.ConnConfig // nil for a folder
	dir      string
	db       *sql.DB // the one connection that writes
	readers  *sql.DB
	lock     *os.File // held by the gateway
	folder   *os.File // see beginSQLite
	upTo     int64    // the schema to migrate to, if not the latest

	node  *node // nil unless it has joined a shared state
	turns turns

	jobs      chan *job
	closing   chan struct{}
	closeOnce sync.Once
	committer sync.WaitGroup
}

// Close waits for the transaction under way, and releases the state.
func (s *Store) Close() error {
	s.closeOnce.Do(func() { close(s.closing) })
	s.node.leave()
	s.committer.Wait()
	var err error
	for _, db := range []*sql.DB{s.readers, s.db} {
		if db != nil {
			err = errors.Join(err, db.Close())
		}
	}
	_ = s.folder.Close() // only read, and perhaps nil
	return errors.Join(err, s.unlock())
}

// Secret returns the 32 random bytes kept under name, making them on first use.
func (s *Store) Secret(ctx context.Context, name string) ([]byte, error) {
	value := make([]byte, 32)
	_, _ = rand.Read(value) // never fails
	err := s.Commit(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error { return r.Scan(&value) },
			`INSERT INTO secrets (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET name = excluded.name RETURNING value`, name, value)
	})
	if err != nil {
		return nil, fmt.Errorf("reading the %s secret: %w", name, err)
	}
	return value, nil
}

// read shows work what is committed at one moment. It holds up no write.
func (s *Store) read(ctx context.Context, work func(*Tx) error) error {
	tx, err := s.readers.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	t := &Tx{tx: tx}
	if err := work(t); err != nil {
		return err
	}
	return t.err
}
