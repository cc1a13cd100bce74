package store

import (
	"database/sql"

	"github.com/rolegate/rolegate/internal/audit"
)

// Tx is one caller's part of a transaction, valid only within its function.
//
// Once a statement has failed, so do all later ones and the Commit, even if the
// function passes over the error: SQLite may have ended the transaction, and would
// then commit each further statement by itself.
//
// Statements take no context, as cancelling one would undo other callers' work.
// The driver keeps each prepared, by its text.
type Tx struct {
	tx     *sql.Tx
	err    error
	audit  []*audit.Batch
	shared bool
}

func (t *Tx) exec(statement string, args ...any) error {
	if t.err == nil {
		_, t.err = t.tx.Exec(statement, args...)
	}
	return t.err
}

// query calls row for each row of the result.
func (t *Tx) query(row func(*sql.Rows) error, query string, args ...any) error {
	if t.err != nil {
		return t.err
	}
	var rows *sql.Rows
	if rows, t.err = t.tx.Query(query, args...); t.err != nil {
		return t.err
	}
	defer rows.Close()
	for rows.Next() {
		if t.err = row(rows); t.err != nil {
			return t.err
		}
	}
	t.err = rows.Err()
	return t.err
}
