package store

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
	"time"

	_ "github.com/mattn/go-sqlite3" // the driver
)

const (
	databaseFile = "gateway.db"
	// FULL: a logout must outlast a power cut.
	writerOptions = "_journal_mode=WAL&_synchronous=FULL&_txlock=immediate"
	readerOptions = "_query_only=true"
	commonOptions = "&_busy_timeout=5000&_stmt_cache_size=64"
)

var errNoDatabase = errors.New("it has no " + databaseFile + "; name the folder that a gateway has run with")

func (s *Store) openSQLite(ctx context.Context, dir string, as access) (err error) {
	if s.dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if as == asReader {
		if _, err := os.Stat(filepath.Join(s.dir, databaseFile)); errors.Is(err, fs.ErrNotExist) {
			return errNoDatabase
		}
		return s.connect("mode=ro", "mode=ro")
	}
	if to, err := os.ReadFile(filepath.Join(s.dir, movedFile)); err == nil {
		return fmt.Errorf("it has been moved to %s; name that as the state, or delete the file %q to go back to what the folder held", bytes.TrimSpace(to), movedFile)
	}
	if err := s.create(); err != nil {
		return err
	}
	if as == asCommand {
		return s.migrateBeside(ctx)
	}
	// Sessions are served from memory, so a second gateway would miss logouts.
	if err := s.takeLock(); errors.Is(err, syscall.EWOULDBLOCK) {
		return fmt.Errorf("%w: %w", errInUse, err)
	} else if err != nil {
		return err
	}
	return s.migrate(ctx, s.db)
}

// migrateBeside takes the folder's lock only if there is something to migrate.
func (s *Store) migrateBeside(ctx context.Context) error {
	for range 100 {
		if stored, wanted, err := s.versions(ctx); stored >= wanted || err != nil {
			return err
		}
		if err := s.takeLock(); err == nil {
			return errors.Join(s.migrate(ctx, s.db), s.unlock())
		} else if !errors.Is(err, syscall.EWOULDBLOCK) {
			return err
		}
		time.Sleep(50 * time.Millisecond) // whoever has the lock may be migrating just now
	}
	return errOlderInUse
}

func (s *Store) create() error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	// SQLite would make the file world-readable, and gives its journals the same mode. One
	// that exists is not opened: closing it would drop every lock that this process has on it.
	file, err := os.OpenFile(filepath.Join(s.dir, databaseFile), os.O_CREATE|os.O_EXCL|os.O_RDWR, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return s.connect(writerOptions, readerOptions)
}

func (s *Store) connect(writer, readers string) (err error) {
	if s.folder, err = os.Open(s.dir); err != nil {
		return err
	}
	dsn := url.URL{Scheme: "file", Path: filepath.Join(s.dir, databaseFile), RawQuery: writer + commonOptions}
	if s.db, err = sql.Open("sqlite3", dsn.String()); err != nil {
		return err
	}
	s.db.SetMaxOpenConns(1)
	dsn.RawQuery = readers + commonOptions
	if s.readers, err = sql.Open("sqlite3", dsn.String()); err != nil {
		return err
	}
	s.readers.SetMaxOpenConns(maxReaders)
	s.readers.SetMaxIdleConns(maxReaders)
	return nil
}

func (s *Store) takeLock() (err error) {
	if s.lock, err = os.OpenFile(filepath.Join(s.dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600); err != nil {
		return err
	}
	if err := syscall.Flock(int(s.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		return errors.Join(err, s.unlock())
	}
	return nil
}

func (s *Store) unlock() (err error) {
	if s.lock != nil {
		err, s.lock = s.lock.Close(), nil
	}
	return err
}

// beginSQLite takes the write lock. SQLite only polls for it, so a busy gateway would
// starve a command. A writer therefore locks the folder while it waits, which
// keeps the other from beginning again. That is only a courtesy, and is bounded.
func (s *Store) beginSQLite() (*sql.Tx, error) {
	folder := int(s.folder.Fd())
	for range 250 {
		if !errors.Is(syscall.Flock(folder, syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			break
		}
		time.Sleep(time.Millisecond)
	}
	defer func() { _ = syscall.Flock(folder, syscall.LOCK_UN) }()
	return s.db.Begin()
}
