package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

const firstWithPruning = 9

// DropDeeds forgets what done reads, where it last happened before a time. Like
// DropUses and DropReceipts, it removes the oldest limit rows, with any others of
// the same microsecond, and returns their number.
func (s *Store) DropDeeds(ctx context.Context, before time.Time, limit int) (int, error) {
	return s.dropOldest(ctx, "deeds", "time", before, limit)
}

// DropUses forgets what quota reads.
func (s *Store) DropUses(ctx context.Context, before time.Time, limit int) (int, error) {
	return s.dropOldest(ctx, "uses", "time", before, limit)
}

// DropReceipts forgets what a retry would get.
func (s *Store) DropReceipts(ctx context.Context, before time.Time, limit int) (int, error) {
	return s.dropOldest(ctx, "receipts", "created", before, limit)
}

func (s *Store) dropOldest(ctx context.Context, table, age string, before time.Time, limit int) (dropped int, err error) {
	err = s.Commit(ctx, func(t *Tx) error {
		return t.query(func(*sql.Rows) error { dropped++; return nil }, `DELETE FROM `+table+` WHERE `+age+` <=
			(SELECT max(`+age+`) FROM (SELECT `+age+` FROM `+table+` WHERE `+age+` < $1 ORDER BY `+age+` LIMIT $2) oldest) RETURNING 1`, before.UnixMicro(), limit)
	})
	return dropped, err
}

// Pruning implements audit.Reader.
func (s *Store) Pruning(ctx context.Context) (line []byte, err error) {
	// A reader leaves an older schema as it is.
	if stored, _, err := s.versions(ctx); stored < firstWithPruning || err != nil {
		return nil, err
	}
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error { return r.Scan(&line) }, `SELECT line FROM audit_pruning`)
	})
	return line, err
}

// PruneAudit removes the records up to p's, which ends a block, and records that.
// It does nothing if another node has done so already.
func (s *Store) PruneAudit(ctx context.Context, p audit.Pruning, event audit.Event) error {
	return s.Commit(ctx, func(t *Tx) error {
		var present bool
		err := t.query(func(*sql.Rows) error { present = true; return nil }, `SELECT 1 FROM audit_blocks WHERE last_seq = $1`, p.Seq)
		if !present {
			return err
		}
		t.Audit(event)
		_ = t.exec(`DELETE FROM audit_blocks WHERE last_seq <= $1`, p.Seq)
		_ = t.exec(`DELETE FROM audit_checkpoints WHERE seq <= $1`, p.Seq)
		return t.exec(`INSERT INTO audit_pruning (id, line) VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET line = excluded.line`, string(p.Line()))
	})
}
