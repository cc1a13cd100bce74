package store

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// firstWithAudit is the oldest schema that has an audit log to read.
const firstWithAudit = 3

var textOrBlob = regexp.MustCompile(`\b(TEXT|BLOB)\b`)

// inDialect adapts a migration. PostgreSQL's text takes neither NUL nor bad UTF-8, and
// sorts by locale. Its BYTEA holds and compares what it is given, as SQLite's TEXT does.
func (s *Store) inDialect(statements string) string {
	if s.Shared() {
		return textOrBlob.ReplaceAllString(statements, "BYTEA")
	}
	return statements
}

func (s *Store) schemaOf(db *sql.DB) (*goose.Provider, error) {
	files, err := migrations.ReadDir("migrations")
	if err != nil {
		return nil, err
	}
	var steps []*goose.Migration
	for _, file := range files {
		version, nameErr := goose.NumericComponent(file.Name())
		text, err := migrations.ReadFile("migrations/" + file.Name())
		if err := errors.Join(nameErr, err); err != nil {
			return nil, err
		}
		steps = append(steps, goose.NewGoMigration(version, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, s.inDialect(string(text)))
			return err
		}}, nil))
	}
	dialect := goose.DialectSQLite3
	if s.Shared() {
		dialect = goose.DialectPostgres
	}
	return goose.NewProvider(dialect, db, nil, goose.WithGoMigrations(steps...), goose.WithDisableGlobalRegistry(true), goose.WithAllowOutofOrder(true))
}

// versions only reads, unlike goose, which would make its table. It fails for a newer schema.
// The stored version ends before the first migration that is missing, whichever come after that.
func (s *Store) versions(ctx context.Context) (stored, wanted int64, err error) {
	schema, err := s.schemaOf(s.readers)
	if err != nil {
		return 0, 0, err
	}
	var tables int
	count := `SELECT count(*) FROM sqlite_master WHERE name = 'goose_db_version'`
	if s.Shared() {
		count = `SELECT count(*) FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'goose_db_version'`
	}
	err = s.readers.QueryRowContext(ctx, count).Scan(&tables)
	applied := []int64{0}
	if err == nil && tables > 0 {
		err = s.read(ctx, func(t *Tx) error {
			return t.query(func(r *sql.Rows) error {
				applied = append(applied, 0)
				return r.Scan(&applied[len(applied)-1])
			}, `SELECT version_id FROM goose_db_version`)
		})
	}
	if newest := slices.Max(applied); newest > latest() {
		return 0, 0, errNewer(newest)
	}
	for _, source := range schema.ListSources() {
		if !slices.Contains(applied, source.Version) {
			break
		}
		stored = source.Version
	}
	return stored, cmp.Or(s.upTo, latest()), err
}

// latest is the schema of this gateway. A file that is embedded or named wrongly fails in schemaOf.
func latest() int64 {
	files, _ := migrations.ReadDir("migrations")
	version, _ := goose.NumericComponent(files[len(files)-1].Name())
	return version
}

func errNewer(stored int64) error {
	return fmt.Errorf("a newer gateway wrote it (schema %d, this one knows %d); run that version", stored, latest())
}

// migrate needs the lock that keeps gateways out.
func (s *Store) migrate(ctx context.Context, db *sql.DB) error {
	if stored, wanted, err := s.versions(ctx); stored >= wanted || err != nil {
		return err
	}
	schema, err := s.schemaOf(db)
	if err != nil {
		return err
	}
	_, err = schema.UpTo(ctx, cmp.Or(s.upTo, latest()))
	return err
}
