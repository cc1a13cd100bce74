package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/policy"
)

// Transact implements proxy.History. A transaction takes the write lock as it
// begins, so nothing comes between what work reads and what it adds.
func (s *Store) Transact(ctx context.Context, work func(policy.History) []policy.Record) error {
	return s.Commit(ctx, func(t *Tx) error { return t.Add(work(t)) })
}

// View implements proxy.History. It holds up no write.
func (s *Store) View(ctx context.Context, work func(policy.History)) error {
	return s.read(ctx, func(t *Tx) error {
		work(t)
		return nil
	})
}

// Add puts records in the policy's history.
func (t *Tx) Add(records []policy.Record) error {
	for _, r := range records {
		if err := t.add(r); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tx) add(r policy.Record) error {
	err := t.exec(`INSERT INTO deeds (subject, action, object, folded, any_case, first, time) VALUES ($1, $2, $3, $4, $5, $6, $6)
		ON CONFLICT (subject, action, object) DO UPDATE SET any_case = deeds.any_case OR excluded.any_case,
		time = CASE WHEN excluded.time > deeds.time THEN excluded.time ELSE deeds.time END`,
		r.Subject, r.Action, r.Object, objpath.Fold(r.Object), r.IgnoreCase, r.Time.UnixMicro())
	if err != nil || !r.Counted {
		return err
	}
	spelled := map[string]string{}
	for name, v := range r.Fields {
		spelled[name] = v.String()
	}
	fields, _ := json.Marshal(spelled) // strings cannot fail
	return t.exec(`INSERT INTO uses (subject, action, object, time, fields) VALUES ($1, $2, $3, $4, $5)`,
		r.Subject, r.Action, r.Object, r.Time.UnixMicro(), string(fields))
}

// Find implements policy.History. The policy only denies on its error, but the transaction fails too.
func (t *Tx) Find(q policy.Query) ([]policy.Event, error) {
	query, object := `SELECT subject, action, object, any_case, first, time, '' FROM deeds WHERE time > $1`, objpath.Fold(q.Object)
	if q.Counting {
		query, object = `SELECT subject, action, object, FALSE, time, time, fields FROM uses WHERE time > $1`, ""
	}
	args := []any{q.After.UnixMicro()}
	for _, match := range [][2]string{{"subject", string(q.Subject)}, {"action", string(q.Action)}, {"folded", object}} {
		if match[1] != "" {
			args = append(args, match[1])
			query += fmt.Sprintf(" AND %s = $%d", match[0], len(args))
		}
	}
	var events []policy.Event
	err := t.query(func(rows *sql.Rows) (err error) {
		var e policy.Event
		var first, last int64
		var fields string
		if err := rows.Scan(&e.Subject, &e.Action, &e.Object, &e.IgnoreCase, &first, &last, &fields); err != nil {
			return err
		}
		if e.Fields, err = readFields(fields); err != nil {
			return fmt.Errorf("a use by %q is damaged: %w", e.Subject, err)
		}
		// The first tells a stream that is decided again what came before it.
		for _, at := range slices.Compact([]int64{first, last}) {
			e.Time = time.UnixMicro(at)
			events = append(events, e)
		}
		return nil
	}, query, args...)
	return events, err
}

func readFields(encoded string) (map[string]policy.Value, error) {
	if encoded == "" || encoded == "{}" {
		return nil, nil
	}
	var spelled map[string]string
	err := json.Unmarshal([]byte(encoded), &spelled)
	fields := make(map[string]policy.Value, len(spelled))
	for name, text := range spelled {
		parse := policy.Number
		if strings.Contains(text, "..") {
			parse = policy.Range
		}
		v, parseErr := parse(text)
		fields[name], err = v, errors.Join(err, parseErr)
	}
	return fields, err
}
