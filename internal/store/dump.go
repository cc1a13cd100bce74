package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Table names the columns of its rows.
type Table struct {
	Name    string   `json:"table"`
	Columns []string `json:"columns"`
}

// Row has for each column a nil, an int64, a bool or a []byte. The rows of a table share its pointer.
type Row struct {
	Table  *Table
	Values []any
}

// Dump is a state in a form that fits either database.
type Dump struct {
	Schema int64
	Rows   iter.Seq2[Row, error] // each table's together
}

// passing are the tables of what may have ended or been spent by the time that a backup is restored.
var passing = []string{"sessions", "grants", "tokens", "slips", "drafts", "changes"}

// Lasting leaves out who is logged in and signed on, their codes and tokens, and what nodes leave for each other.
func (d Dump) Lasting() Dump {
	return Dump{d.Schema, func(yield func(Row, error) bool) {
		for row, err := range d.Rows {
			if (err != nil || !slices.Contains(passing, row.Table.Name)) && !yield(row, err) {
				return
			}
		}
	}}
}

var errEnough = errors.New("no more rows are wanted")

// Dump shows every table as it is at the moment when reading begins. It holds up no write.
func (s *Store) Dump(ctx context.Context) (Dump, error) {
	schema, _, err := s.versions(ctx)
	return Dump{schema, func(yield func(Row, error) bool) {
		err := s.read(ctx, func(t *Tx) error {
			s.takeTime(t)
			for _, name := range s.tables(t) {
				table := &Table{Name: name}
				for _, column := range t.columns(name) {
					table.Columns = append(table.Columns, column.Name())
				}
				_ = t.query(func(r *sql.Rows) error {
					values, err := scanAny(r, len(table.Columns))
					if err == nil && !yield(Row{table, values}, nil) {
						return errEnough
					}
					return err
				}, `SELECT * FROM `+quoted(name))
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			yield(Row{}, err)
		}
	}}, err
}

func scanAny(r *sql.Rows, columns int) ([]any, error) {
	values, into := make([]any, columns), make([]any, columns)
	for i := range values {
		into[i] = &values[i]
	}
	err := r.Scan(into...)
	for i, value := range values {
		switch value := value.(type) {
		case string:
			values[i] = []byte(value)
		case nil, int64, bool, []byte:
		default:
			return nil, fmt.Errorf("a column holds %v, which no gateway stores", value)
		}
	}
	return values, err
}

// takeTime lifts the limits that suit a request, for a transaction that goes at the pace of a file.
func (s *Store) takeTime(t *Tx) {
	if s.Shared() {
		_ = t.exec(`SET LOCAL statement_timeout = 0; SET LOCAL tcp_user_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = '10min'`)
	}
}

// tables asks the database, so that none can be forgotten. The transaction reports a failure.
func (s *Store) tables(t *Tx) (names []string) {
	query := `SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%' ORDER BY name`
	if s.Shared() {
		query = `SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY tablename`
	}
	_ = t.query(func(r *sql.Rows) error {
		names = append(names, "")
		return r.Scan(&names[len(names)-1])
	}, query)
	return slices.DeleteFunc(names, func(name string) bool { return name == "goose_db_version" })
}

func (t *Tx) columns(table string) (columns []*sql.ColumnType) {
	if t.err != nil {
		return nil
	}
	var rows *sql.Rows
	if rows, t.err = t.tx.Query(`SELECT * FROM ` + quoted(table) + ` LIMIT 0`); t.err == nil {
		defer rows.Close()
		columns, t.err = rows.ColumnTypes()
	}
	return columns
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
