package store

import (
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
	maxReaders   = 8
	// FULL: a logout must outlast a power cut.
	writerOptions = "_journal_mode=WAL&_synchronous=FULL&_txlock=immediate"
	readerOptions = "_query_only=true"
	commonOptions = "&_busy_timeout=5000&_stmt_cache_size=64"
)

// Open makes or opens the state folder dir for a gateway, and brings its schema up to date.
func Open(ctx context.Context, dir string) (*Store, error) {
	return open(dir, func(s *Store) error {
		if err := s.create(); err != nil {
			return err
		}
		// Sessions are served from memory, so a second gateway would miss logouts.
		if err := s.takeLock(); errors.Is(err, syscall.EWOULDBLOCK) {
			return fmt.Errorf("another gateway is using it; stop that one, or give this one its own state: %w", err)
		} else if err != nil {
			return err
		}
		return s.migrate(ctx)
	})
}

// OpenShared is Open for a command, which may run beside a gateway and so must leave the sessions alone.
func OpenShared(ctx context.Context, dir string) (*Store, error) {
	return open(dir, func(s *Store) error {
		if err := s.create(); err != nil {
			return err
		}
		for range 100 {
			if stored, known, err := s.versions(ctx); stored == known || err != nil {
				return err
			}
			if err := s.takeLock(); err == nil {
				return errors.Join(s.migrate(ctx), s.unlock())
			} else if !errors.Is(err, syscall.EWOULDBLOCK) {
				return err
			}
			time.Sleep(50 * time.Millisecond) // whoever has the lock may be migrating just now
		}
		return errors.New("an older gateway is using it; restart that one with this version")
	})
}

// OpenReadOnly opens a state folder that exists, beside a gateway or not, and changes no data in it.
func OpenReadOnly(ctx context.Context, dir string) (*Store, error) {
	return open(dir, func(s *Store) error {
		if _, err := os.Stat(filepath.Join(s.dir, databaseFile)); errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("it has no %s; name the folder that a gateway has run with", databaseFile)
		}
		if err := s.connect("mode=ro", "mode=ro"); err != nil {
			return err
		}
		stored, _, err := s.versions(ctx)
		if err == nil && stored < firstWithAudit {
			return errors.New("it has no audit log yet; start this version of the gateway with it once")
		}
		return err
	})
}

func open(dir string, prepare func(*Store) error) (s *Store, err error) {
	s = &Store{jobs: make(chan *job), closing: make(chan struct{})}
	if s.dir, err = filepath.Abs(dir); err == nil {
		err = prepare(s)
	}
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("state folder %s: %w", dir, err)
	}
	s.committer.Go(s.commitGroups)
	return s, nil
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
