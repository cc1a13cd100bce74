package audit

import (
	"context"
	"iter"
	"time"
)

// Reader shows a stored log. Its sequences hold one page in memory, and no
// transaction between pages.
type Reader interface {
	AuditHead(ctx context.Context) (Head, error)
	// AuditBlocks yields, in order, the blocks that may hold a record in the span.
	AuditBlocks(ctx context.Context, span Span) iter.Seq2[Block, error]
	// Checkpoints yields, in order, the lines of the checkpoints of record from and later ones.
	Checkpoints(ctx context.Context, from int64) iter.Seq2[StoredCheckpoint, error]
	// LatestCheckpoint returns the zero value if there is none.
	LatestCheckpoint(ctx context.Context) (StoredCheckpoint, error)
	// Pruning returns the line of the latest Pruning, or nil.
	Pruning(ctx context.Context) ([]byte, error)
}

// Store keeps a log, which several processes may share. Each write is atomic and durable.
type Store interface {
	Reader
	AppendAudit(ctx context.Context, batch *Batch) error
	// AddCheckpoint does nothing if that record has a checkpoint already.
	AddCheckpoint(ctx context.Context, c StoredCheckpoint) error
}

// StoredCheckpoint is a Checkpoint's line, and the record that it is filed under.
type StoredCheckpoint struct {
	Seq  int64
	Line []byte
}

// Span selects records. A zero member sets no bound.
type Span struct {
	From, To     int64     // both inclusive
	Since, Until time.Time // Until is exclusive
	Notable      bool      // decisions are not wanted
}
