package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/rolegate/rolegate/internal/audit"
)

// Audit adds events to the audit log, if and only if the rest of t is committed.
func (t *Tx) Audit(events ...audit.Event) {
	batch := &audit.Batch{}
	for i := range events {
		batch.Add(&events[i])
	}
	t.audit = append(t.audit, batch)
}

// AppendAudit implements audit.Store.
func (s *Store) AppendAudit(ctx context.Context, batch *audit.Batch) error {
	return s.Commit(ctx, func(t *Tx) error {
		t.audit = append(t.audit, batch)
		return nil
	})
}

// AddCheckpoint implements audit.Store.
func (s *Store) AddCheckpoint(ctx context.Context, c audit.StoredCheckpoint) error {
	return s.Commit(ctx, func(t *Tx) error {
		return t.exec(`INSERT INTO audit_checkpoints (seq, line) VALUES ($1, $2) ON CONFLICT (seq) DO NOTHING`, c.Seq, string(c.Line))
	})
}

// chain appends a whole group's events. The head is read under the write lock, as
// another process may have moved it.
func (t *Tx) chain(batches []*audit.Batch) error {
	if len(batches) == 0 {
		return nil
	}
	head, err := t.auditHead()
	if err != nil {
		return err
	}
	head, err = audit.Chain(head, batches, func(b audit.Block) error {
		return t.exec(`INSERT INTO audit_blocks (last_seq, first_seq, earliest, latest, notable, lines) VALUES ($1, $2, $3, $4, $5, $6)`,
			b.Last, b.First, b.Earliest.UnixMicro(), b.Latest.UnixMicro(), b.Notable, string(b.Lines))
	})
	if err != nil {
		return err
	}
	return t.exec(`UPDATE audit_head SET seq = $1, hash = $2`, head.Seq, head.Hash.String())
}

func (t *Tx) auditHead() (head audit.Head, err error) {
	var hash []byte
	if err := t.query(func(r *sql.Rows) error { return r.Scan(&head.Seq, &hash) }, `SELECT seq, hash FROM audit_head`); err != nil {
		return head, err
	}
	if head.Hash.UnmarshalText(hash) != nil {
		return head, errors.New("the audit log's head is damaged; restore the state from a backup")
	}
	return head, nil
}

// RecordChange durably adds a command's event to the log in a state,
// whether or not a gateway is running there. Its Kind is set to audit.Change.
func RecordChange(ctx context.Context, state string, e audit.Event) error {
	// The change has been made, so an interrupt is no reason to leave it out.
	ctx = context.WithoutCancel(ctx)
	s, err := OpenShared(ctx, state)
	if err == nil {
		defer s.Close()
		e.Kind = audit.Change
		err = s.Commit(ctx, func(t *Tx) error {
			t.Audit(e)
			return nil
		})
	}
	if err != nil {
		return fmt.Errorf("recording %q in the audit log: %w", e.Action, err)
	}
	return nil
}
