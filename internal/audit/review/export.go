package review

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/rolegate/rolegate/internal/audit"
)

// ErrNothing says that no record lies in the range to export.
var ErrNothing = errors.New("there is no record to export")

// Export writes an unbroken run of records with their checkpoints, and returns its
// first record. Of f, only From, Since and Until count. The run goes on to the next
// checkpoint, so that all of it is signed.
func Export(ctx context.Context, log audit.Reader, f Filter, w io.Writer) (first int64, err error) {
	first, last, err := f.run(ctx, log)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	write := func(line []byte) error {
		_, _ = out.Write(line) // the error stays for the next call
		return out.WriteByte('\n')
	}
	if err := walk(ctx, log, first, last.Seq, visitor{write, write, func(audit.Block) error { return nil }}); err != nil {
		return 0, err
	}
	_ = write(end(last).line())
	return first, out.Flush()
}

func (f *Filter) run(ctx context.Context, log audit.Reader) (first int64, head audit.Head, err error) {
	if head, err = log.AuditHead(ctx); err != nil {
		return 0, head, err
	}
	// What a damaged pruning has left is still worth exporting.
	pruned, err := audit.LastPruning(ctx, log)
	if err != nil && !errors.Is(err, audit.ErrBadPruning) {
		return 0, head, err
	}
	first, last := max(f.From, pruned.Seq+1), head.Seq
	if !f.Since.IsZero() || !f.Until.IsZero() {
		if first, last, err = f.bounds(ctx, log, audit.Span{From: first, To: last, Since: f.Since, Until: f.Until}); err != nil {
			return 0, head, err
		}
	}
	if last < first || last == 0 {
		return 0, head, ErrNothing
	}
	for stored, err := range log.Checkpoints(ctx, last) {
		if err != nil || stored.Seq >= head.Seq {
			return first, head, err
		}
		c, err := audit.ParseCheckpoint(stored.Line)
		if err != nil {
			return 0, head, fmt.Errorf("the checkpoint of record %d: %w; run gateway audit verify", stored.Seq, err)
		}
		return first, audit.Head{Seq: c.Seq, Hash: c.Hash}, nil
	}
	return first, head, nil
}

// bounds finds the first and the last record within the times. Those between them
// need not be: batches and clocks put records slightly out of order in time.
func (f *Filter) bounds(ctx context.Context, log audit.Reader, span audit.Span) (first, last int64, err error) {
	for block, err := range log.AuditBlocks(ctx, span) {
		if err != nil {
			return 0, 0, err
		}
		for seq, line := range block.Records() {
			if o, ok := readOpening(line); ok && seq >= span.From && f.within(o.time) {
				if last = seq; first == 0 {
					first = seq
				}
			}
		}
	}
	return first, last, nil
}
