package audit

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/audit/pubkey"
)

// notarize signs checkpoints until the log closes. It has its own goroutine, so
// that a token that hangs holds up no record.
func (l *Log) notarize() {
	// The first comes soon, so that a new key or a crash's unsigned tail does not wait.
	timer := time.NewTimer(min(time.Second, l.opts.Interval))
	defer timer.Stop()
	var last Head
	for closing := false; !closing; timer.Reset(l.opts.Interval) {
		select {
		case <-timer.C:
		case <-l.written:
			closing = true
		}
		if err := l.checkpoint(context.Background(), &last); err != nil {
			l.opts.Log.Error("audit checkpoint failed; records are still kept, and the next checkpoint will cover them", "error", err)
		}
	}
	close(l.signed)
}

// checkpoint signs the head unless that is last, the one that it signed before.
func (l *Log) checkpoint(ctx context.Context, last *Head) error {
	head, err := l.opts.Store.AuditHead(ctx)
	if err != nil || head == *last {
		return err
	}
	// Without this, whoever rewrote the chain would only have to wait for us to sign it.
	if kept, err := l.holds(ctx, *last); err != nil {
		return err
	} else if !kept {
		l.opts.Log.Error("the audit log was cut or rewritten; run gateway audit verify with an earlier checkpoint", "record", last.Seq)
		alarm := Event{Kind: Change, Action: Alarm, Details: map[string]string{"record": strconv.FormatInt(last.Seq, 10), "hash": last.Hash.String()}}
		if err := l.Write(ctx, alarm); err != nil {
			return err
		}
		if head, err = l.opts.Store.AuditHead(ctx); err != nil {
			return err
		}
	}
	c, err := Sign(l.opts.Key, head, l.opts.Now())
	if err != nil {
		return fmt.Errorf("signing: %w", err)
	}
	// The head is durable, so the line is true even if the checkpoint cannot be stored.
	l.opts.Log.Info("audit checkpoint", "checkpoint", c.Seq, "hash", c.Hash, "signed", c.Signed, "key", c.Key, "signature", c.Signature)
	if err := l.opts.Store.AddCheckpoint(ctx, StoredCheckpoint{c.Seq, c.Line()}); err != nil {
		return err
	}
	*last = head
	return nil
}

// holds reports whether the stored chain passes through head.
func (l *Log) holds(ctx context.Context, head Head) (bool, error) {
	if head.Seq == 0 {
		return true, nil
	}
	for block, err := range l.opts.Store.AuditBlocks(ctx, Span{From: head.Seq, To: head.Seq}) {
		if err != nil {
			return false, err
		}
		for seq, line := range block.Records() {
			if seq == head.Seq {
				return sha256.Sum256(line) == head.Hash, nil
			}
		}
	}
	// Another node may have pruned it since.
	pruned, err := LastPruning(ctx, l.opts.Store)
	if errors.Is(err, ErrBadPruning) {
		return false, nil
	}
	return pruned.Seq >= head.Seq && pubkey.Of(l.opts.Key.Public())(pruned.Key), err
}
