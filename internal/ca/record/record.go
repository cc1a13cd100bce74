// Package record keeps what a CA has issued and revoked, in an SQLite file that
// several processes may use at once.
package record

import (
	"bytes"
	"context"
	"crypto/x509"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"

	_ "github.com/mattn/go-sqlite3" // the driver
	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

const maxConnections = 4

// Record is an open file. It is safe for concurrent use.
type Record struct {
	View

	db *sql.DB
}

// View reads the record.
type View struct {
	from interface {
		QueryContext(context.Context, string, ...any) (*sql.Rows, error)
		QueryRowContext(context.Context, string, ...any) *sql.Row
	}
}

// Tx reads and writes the record while no other process writes to it.
type Tx struct {
	View

	tx *sql.Tx
}

// Create starts the record of a CA in an empty file.
func Create(ctx context.Context, path string, ca *x509.Certificate) (*Record, error) {
	return open(path, func(db *sql.DB, schema *goose.Provider) error {
		if _, err := schema.Up(ctx); err != nil {
			return err
		}
		_, err := db.ExecContext(ctx, `INSERT INTO authority (certificate) VALUES ($1)`, ca.Raw)
		return err
	})
}

// Open never starts a record afresh: the next CRL would bring every revoked card back.
func Open(ctx context.Context, path string, ca *x509.Certificate) (*Record, error) {
	return open(path, func(db *sql.DB, schema *goose.Provider) error {
		var owner []byte
		if err := db.QueryRowContext(ctx, `SELECT certificate FROM authority`).Scan(&owner); err != nil {
			return fmt.Errorf("%w; check that you may write to it, or restore it from a backup", err)
		}
		if !bytes.Equal(owner, ca.Raw) {
			return errors.New("is the record of another CA; restore the folder's files from one backup")
		}
		switch stored, known, err := schema.GetVersions(ctx); {
		case err != nil || stored == known:
			return err
		case stored > known:
			return fmt.Errorf("has schema %d, and this gateway knows only %d; run the newer gateway that wrote it", stored, known)
		}
		_, err := schema.Up(ctx)
		return err
	})
}

func open(path string, prepare func(*sql.DB, *goose.Provider) error) (*Record, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// Without a write-ahead log, the one file is the whole record, and so is a copy of it.
	dsn := url.URL{Scheme: "file", Path: absolute, RawQuery: "mode=rw&_journal_mode=DELETE&_synchronous=EXTRA&_busy_timeout=60000&_txlock=immediate"}
	db, err := sql.Open("sqlite3", dsn.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(maxConnections)
	db.SetMaxIdleConns(maxConnections)
	files, _ := fs.Sub(migrations, "migrations") // fails only on a malformed name
	schema, err := goose.NewProvider(goose.DialectSQLite3, db, files, goose.WithDisableGlobalRegistry(true))
	if err == nil {
		err = prepare(db, schema)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return &Record{View{db}, db}, nil
}

// Close releases the file.
func (r *Record) Close() error { return r.db.Close() }

// Update keeps all of what work writes, on disk, or none of it.
func (r *Record) Update(ctx context.Context, work func(Tx) error) error {
	tx, err := r.db.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("writing to the CA's record: %w", err)
	}
	defer tx.Rollback() //nolint:errcheck // It fails after a commit.
	if err := work(Tx{View{tx}, tx}); err != nil {
		return err
	}
	return tx.Commit()
}
