// Package store keeps the gateway's state in SQLite.
package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"syscall"

	_ "github.com/mattn/go-sqlite3" // the driver
	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

const maxReaders = 8

// Store is an open state folder.
type Store struct {
	db      *sql.DB
	readers *sql.DB
	lock    *os.File
}

// Open makes or opens the state folder dir, and brings its schema up to date.
func Open(ctx context.Context, dir string) (*Store, error) {
	s := &Store{}
	if err := s.open(ctx, dir); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("state folder %s: %w", dir, err)
	}
	return s, nil
}

func (s *Store) open(ctx context.Context, dir string) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	// Sessions are served from memory, so a second gateway would miss logouts.
	if s.lock, err = os.OpenFile(filepath.Join(dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600); err != nil {
		return err
	}
	if err := syscall.Flock(int(s.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		return fmt.Errorf("another gateway is using it; stop that one, or give this one its own state: %w", err)
	}
	// SQLite would make the file world-readable, and gives its journals the same mode.
	path := filepath.Join(dir, "gateway.db")
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	// FULL: a logout must outlast a power cut.
	dsn := url.URL{Scheme: "file", Path: path, RawQuery: "_journal_mode=WAL&_synchronous=FULL&_busy_timeout=5000&_txlock=immediate"}
	if s.db, err = sql.Open("sqlite3", dsn.String()); err != nil {
		return err
	}
	s.db.SetMaxOpenConns(1)
	dsn.RawQuery = "_query_only=true&_busy_timeout=5000"
	if s.readers, err = sql.Open("sqlite3", dsn.String()); err != nil {
		return err
	}
	s.readers.SetMaxOpenConns(maxReaders)
	s.readers.SetMaxIdleConns(maxReaders)
	return s.migrate(ctx)
}

func (s *Store) migrate(ctx context.Context) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, s.db, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if stored > known {
		return fmt.Errorf("a newer gateway wrote it (schema %d, this one knows %d); run that version", stored, known)
	}
	_, err = provider.Up(ctx)
	return err
}

// Close releases the folder.
func (s *Store) Close() error {
	var err error
	for _, db := range []*sql.DB{s.readers, s.db} {
		if db != nil {
			err = errors.Join(err, db.Close())
		}
	}
	if s.lock != nil {
		err = errors.Join(err, s.lock.Close())
	}
	return err
}

// Secret returns the 32 random bytes kept under name, making them on first use.
func (s *Store) Secret(ctx context.Context, name string) ([]byte, error) {
	value := make([]byte, 32)
	_, _ = rand.Read(value) // never fails
	err := s.db.QueryRowContext(ctx,
		`INSERT INTO secrets (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET name = excluded.name RETURNING value`,
		name, value).Scan(&value)
	if err != nil {
		return nil, fmt.Errorf("reading the %s secret: %w", name, err)
	}
	return value, nil
}

func (s *Store) transact(ctx context.Context, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback()
		return err
	}
	return tx.Commit()
}
