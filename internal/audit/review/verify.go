package review

import (
	"context"
	"errors"

	"github.com/rolegate/rolegate/internal/audit"
)

func (v *verifier) stored(ctx context.Context, log audit.Reader) (Report, error) {
	// In this order, since the head is never behind a checkpoint.
	latest, err := log.LatestCheckpoint(ctx)
	if err != nil {
		return Report{}, err
	}
	head, err := log.AuditHead(ctx)
	if err != nil {
		return Report{}, err
	}
	var hiding int64
	err = walk(ctx, log, v.First, head.Seq, visitor{
		record:     func(line []byte) error { v.record(line); return v.enough() },
		checkpoint: func(line []byte) error { v.checkpoint(line); return v.enough() },
		block: func(b audit.Block) error {
			if hiding == 0 && !describes(b) {
				hiding = b.Last
			}
			return nil
		},
	})
	if err != nil && !errors.Is(err, errEnough) {
		return Report{}, err
	}
	if latest.Seq > head.Seq {
		v.checkpoint(latest.Line)
	}
	if hiding == 0 {
		if hiding, err = beyondHead(ctx, log, head); err != nil {
			return Report{}, err
		}
	}
	if report := v.finish(head); !report.Valid || hiding == 0 {
		return report, nil
	}
	v.fault(hiding, BadIndex, "the block that ends with record %d is filed wrongly, which can hide it from a search", hiding)
	v.Valid = false
	return v.Report, nil
}

// describes reports whether what a search is told of a block is true.
func describes(b audit.Block) bool {
	last := b.First - 1
	for seq, line := range b.Records() {
		o, ok := readOpening(line)
		if last = seq; !ok || o.seq != seq || o.time.Before(b.Earliest) || o.time.After(b.Latest) || !o.decision && !b.Notable {
			return false
		}
	}
	return last == b.Last
}

// beyondHead returns the end of a block that lies past the head, and was not simply added meanwhile.
func beyondHead(ctx context.Context, log audit.Reader, head audit.Head) (int64, error) {
	for block, err := range log.AuditBlocks(ctx, audit.Span{From: head.Seq + 1}) {
		if err == nil {
			head, err = log.AuditHead(ctx)
		}
		if err != nil || block.Last > head.Seq {
			return block.Last, err
		}
		break
	}
	return 0, nil
}
