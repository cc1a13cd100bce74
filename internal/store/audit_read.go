package store

import (
	"cmp"
	"context"
	"database/sql"
	"iter"
	"math"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

// AuditHead implements audit.Reader.
func (s *Store) AuditHead(ctx context.Context) (head audit.Head, err error) {
	err = s.read(ctx, func(t *Tx) (err error) {
		head, err = t.auditHead()
		return err
	})
	return head, err
}

// AuditBlocks implements audit.Reader.
func (s *Store) AuditBlocks(ctx context.Context, span audit.Span) iter.Seq2[audit.Block, error] {
	since, until, to := int64(math.MinInt64), int64(math.MaxInt64), cmp.Or(span.To, math.MaxInt64)
	if !span.Since.IsZero() {
		since = span.Since.UnixMicro()
	}
	if !span.Until.IsZero() {
		until = span.Until.UnixMicro()
	}
	scan := func(r *sql.Rows) (b audit.Block, last int64, err error) {
		var first, earliest, latest exact
		err = r.Scan(&b.Last, &first, &earliest, &latest, &b.Notable, &b.Lines)
		// Otherwise the block has no times, which is how verifying comes to see it.
		if b.First = first.n; first.ok && earliest.ok && latest.ok {
			b.Earliest, b.Latest = time.UnixMicro(earliest.n), time.UnixMicro(latest.n)
		}
		return b, b.Last, err
	}
	return paged(ctx, s, span.From, scan, `SELECT last_seq, first_seq, earliest, latest, CASE WHEN notable THEN 1 ELSE 0 END, lines FROM audit_blocks
		WHERE last_seq > $1 AND first_seq <= $2 AND latest >= $3 AND earliest <= $4 AND (notable OR $5) ORDER BY last_seq LIMIT 32`,
		to, since, until, !span.Notable)
}

// exact is an integer that is stored as one. SQLite keeps any value in any column,
// and text that Go would convert could mean something else to a query's conditions.
type exact struct {
	n  int64
	ok bool
}

func (e *exact) Scan(value any) error {
	e.n, e.ok = value.(int64)
	return nil
}

// Checkpoints implements audit.Reader.
func (s *Store) Checkpoints(ctx context.Context, from int64) iter.Seq2[audit.StoredCheckpoint, error] {
	scan := func(r *sql.Rows) (c audit.StoredCheckpoint, seq int64, err error) {
		err = r.Scan(&c.Seq, &c.Line)
		return c, c.Seq, err
	}
	return paged(ctx, s, from, scan, `SELECT seq, line FROM audit_checkpoints WHERE seq > $1 ORDER BY seq LIMIT 256`)
}

// LatestCheckpoint implements audit.Reader.
func (s *Store) LatestCheckpoint(ctx context.Context) (c audit.StoredCheckpoint, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error { return r.Scan(&c.Seq, &c.Line) }, `SELECT seq, line FROM audit_checkpoints ORDER BY seq DESC LIMIT 1`)
	})
	return c, err
}

// paged repeats query with the last key that it has seen as $1. No transaction stays
// open between pages, as a slow reader's would keep SQLite from reusing its journal.
func paged[Row any](ctx context.Context, s *Store, from int64, scan func(*sql.Rows) (Row, int64, error), query string, args ...any) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for after := from - 1; ; {
			var page []Row
			err := s.read(ctx, func(t *Tx) error {
				return t.query(func(r *sql.Rows) error {
					row, key, err := scan(r)
					page, after = append(page, row), key
					return err
				}, query, append([]any{after}, args...)...)
			})
			if err != nil {
				yield(*new(Row), err)
			}
			if err != nil || len(page) == 0 {
				return
			}
			for _, row := range page {
				if !yield(row, nil) {
					return
				}
			}
		}
	}
}
