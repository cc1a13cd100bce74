package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"slices"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// firstWithAudit is the oldest schema that has an audit log to read.
const firstWithAudit = 3

func schemaOf(db *sql.DB) (*goose.Provider, error) {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(goose.DialectSQLite3, db, files, goose.WithDisableGlobalRegistry(true), goose.WithAllowOutofOrder(true))
}

// versions only reads, unlike goose, which would make its table. It fails for a newer schema.
// The stored version ends before the first migration that is missing, whichever come after that.
func (s *Store) versions(ctx context.Context) (stored, known int64, err error) {
	schema, err := schemaOf(s.readers)
	if err != nil {
		return 0, 0, err
	}
	var tables int
	err = s.readers.QueryRowContext(ctx, `SELECT count(*) FROM sqlite_master WHERE name = 'goose_db_version'`).Scan(&tables)
	applied := []int64{0}
	if err == nil && tables > 0 {
		err = s.read(ctx, func(t *Tx) error {
			return t.query(func(r *sql.Rows) error {
				applied = append(applied, 0)
				return r.Scan(&applied[len(applied)-1])
			}, `SELECT version_id FROM goose_db_version`)
		})
	}
	sources := schema.ListSources()
	known = sources[len(sources)-1].Version
	if newest := slices.Max(applied); newest > known {
		return 0, 0, fmt.Errorf("a newer gateway wrote it (schema %d, this one knows %d); run that version", newest, known)
	}
	for _, source := range sources {
		if !slices.Contains(applied, source.Version) {
			break
		}
		stored = source.Version
	}
	return stored, known, err
}

// migrate needs the folder's lock.
func (s *Store) migrate(ctx context.Context) error {
	if stored, known, err := s.versions(ctx); stored == known || err != nil {
		return err
	}
	schema, err := schemaOf(s.db)
	if err != nil {
		return err
	}
	_, err = schema.Up(ctx)
	return err
}
