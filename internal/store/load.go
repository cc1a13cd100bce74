package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/audit"
)

// movedFile in a folder keeps a gateway from spending again what has been spent in the database since.
const movedFile = "moved"

var errNotEmpty = errors.New("it is not empty; name a new folder or a new database")

// Load fills an empty state and records event in its audit log, all or nothing. The
// state gets the dump's schema, and so is migrated like any other when it is next opened.
func Load(ctx context.Context, state string, d Dump, event audit.Event) error {
	s := &Store{upTo: d.Schema}
	if d.Schema < firstWithAudit {
		return fmt.Errorf("no gateway has written schema %d", d.Schema)
	} else if d.Schema > latest() {
		return errNewer(d.Schema)
	}
	if err := s.open(ctx, state, asOnlyUser); err != nil {
		return err
	}
	stored, _, err := s.versions(ctx)
	if err == nil && stored != d.Schema {
		err = errNotEmpty
	}
	if err == nil {
		event.Kind = audit.Change
		err = s.Commit(ctx, func(t *Tx) error {
			t.Audit(event)
			return s.load(ctx, t, d)
		})
	}
	if err = errors.Join(err, s.Close()); err != nil {
		return about(state, err)
	}
	return nil
}

// Move copies a folder's state, sessions included, into an empty database. The folder can then only be read.
func Move(ctx context.Context, dir, url string) error {
	if _, err := os.Stat(filepath.Join(dir, databaseFile)); err != nil {
		return about(dir, errNoDatabase)
	}
	s, err := OpenAlone(ctx, dir)
	if err != nil {
		return err
	}
	defer s.Close()
	d, err := s.Dump(ctx)
	if err != nil {
		return err
	}
	// First, so that no crash leaves two states in use.
	mark := filepath.Join(dir, movedFile)
	if err := errors.Join(os.WriteFile(mark, []byte(Name(url)+"\n"), 0o600), s.folder.Sync()); err != nil {
		return err
	}
	if err = Load(ctx, url, d, audit.Event{Action: "move"}); err != nil && !errors.Is(err, ErrUncertain) {
		err = errors.Join(err, os.Remove(mark))
	}
	return err
}

func (s *Store) load(ctx context.Context, t *Tx, d Dump) error {
	s.takeTime(t)
	tables := s.tables(t)
	_ = t.exec(`DELETE FROM audit_head WHERE seq = 0`) // the row that every new state has
	for _, name := range tables {
		_ = t.query(func(*sql.Rows) error { return errNotEmpty }, `SELECT 1 FROM `+quoted(name)+` LIMIT 1`)
	}
	if t.err != nil {
		return t.err
	}
	into := &inserter{t: t}
	for row, err := range d.Rows {
		if err == nil && row.Table != into.table {
			err = into.turnTo(row.Table, tables)
		}
		if err == nil {
			err = errors.Join(ctx.Err(), into.add(row.Values))
		}
		if err != nil {
			return err
		}
	}
	return into.flush()
}

// inserter writes several rows a statement, as each costs a round trip.
type inserter struct {
	t     *Tx
	table *Table
	types []string // of its columns
	args  []any
	bytes int
}

func (in *inserter) turnTo(table *Table, known []string) error {
	if err := in.flush(); err != nil {
		return err
	} else if !slices.Contains(known, table.Name) {
		return fmt.Errorf("the schema has no table %q", table.Name)
	}
	columns := in.t.columns(table.Name)
	in.table, in.types = table, nil
	for _, name := range table.Columns {
		if i := slices.IndexFunc(columns, func(c *sql.ColumnType) bool { return c.Name() == name }); i >= 0 {
			in.types, columns = append(in.types, columns[i].DatabaseTypeName()), slices.Delete(columns, i, i+1)
		}
	}
	if in.t.err == nil && (len(columns) > 0 || len(in.types) != len(table.Columns)) {
		return fmt.Errorf("the table %s does not have the columns %q", table.Name, table.Columns)
	}
	return in.t.err
}

func (in *inserter) add(values []any) error {
	if len(values) != len(in.types) {
		return fmt.Errorf("a row of %s has %d values, not %d", in.table.Name, len(values), len(in.types))
	}
	for i, value := range values {
		if text, ok := value.([]byte); ok {
			// To SQLite, no text equals a blob.
			if in.bytes += len(text); in.types[i] == "TEXT" {
				value = string(text)
			}
		}
		in.args = append(in.args, value)
	}
	if len(in.args) < 200 && in.bytes < 1<<20 {
		return nil
	}
	return in.flush()
}

func (in *inserter) flush() error {
	if len(in.args) == 0 {
		return nil
	}
	marks := make([]string, len(in.args))
	for i := range marks {
		marks[i] = fmt.Sprint("$", i+1)
	}
	var columns, rows []string
	for _, name := range in.table.Columns {
		columns = append(columns, quoted(name))
	}
	for row := range slices.Chunk(marks, len(columns)) {
		rows = append(rows, "("+strings.Join(row, ", ")+")")
	}
	err := in.t.exec(`INSERT INTO `+quoted(in.table.Name)+` (`+strings.Join(columns, ", ")+`) VALUES `+strings.Join(rows, ", "), in.args...)
	in.args, in.bytes = nil, 0
	return err
}
