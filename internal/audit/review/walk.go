package review

import (
	"context"
	"iter"

	"github.com/rolegate/rolegate/internal/audit"
)

// visitor is shown a stored log in the order of an export. An error ends the walk.
type visitor struct {
	record, checkpoint func(line []byte) error
	block              func(audit.Block) error // after its records
}

// walk visits the records from..to, each followed by its checkpoint if it has one.
func walk(ctx context.Context, log audit.Reader, from, to int64, v visitor) error {
	if to < from {
		return nil
	}
	next, stop := iter.Pull2(log.Checkpoints(ctx, from))
	defer stop()
	c, err, more := next()
	checkpointsThrough := func(seq int64) error {
		for ; more && err == nil && c.Seq <= seq; c, err, more = next() {
			if err := v.checkpoint(c.Line); err != nil {
				return err
			}
		}
		return err
	}
	for block, err := range log.AuditBlocks(ctx, audit.Span{From: from, To: to}) {
		if err != nil {
			return err
		}
		for seq, line := range block.Records() {
			// In a block that has lost a line, a record's own number is the better guide.
			if o, ok := readOpening(line); ok && o.seq >= block.First && o.seq <= block.Last {
				seq = o.seq
			}
			// What is filed in a wrong place is shown too, unless it is plainly outside.
			if seq < from && from > 1 || seq > to && block.Last > to {
				continue
			}
			if err := checkpointsThrough(seq - 1); err != nil {
				return err
			}
			if err := v.record(line); err != nil {
				return err
			}
		}
		if err := v.block(block); err != nil {
			return err
		}
	}
	return checkpointsThrough(to)
}
