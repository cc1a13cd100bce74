package review

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

// What one pruning removes at most.
const (
	maxPrunedBlocks = 500
	maxPrunedBytes  = 4 << 20
)

// Expired returns the end of the next run of blocks whose records are all from before
// a time, or zero. The block of the latest checkpoint stays. It believes only the
// records themselves, and fails if they do not hold: pruning would hide that.
func Expired(ctx context.Context, log audit.Reader, before time.Time) (end audit.Head, err error) {
	err = whileUnpruned(ctx, log, func(pruned audit.Pruning) (sound bool, err error) {
		end, err = expired(ctx, log, audit.Head{Seq: pruned.Seq, Hash: pruned.Hash}, before)
		return err == nil, err
	})
	return end, err
}

func expired(ctx context.Context, log audit.Reader, head audit.Head, before time.Time) (end audit.Head, err error) {
	signed, err := log.LatestCheckpoint(ctx)
	if err != nil {
		return end, err
	}
	var blocks, size int
	for block, err := range log.AuditBlocks(ctx, audit.Span{}) {
		if err != nil || block.Last >= signed.Seq || blocks == maxPrunedBlocks || size >= maxPrunedBytes {
			return end, err
		}
		holds := true
		for _, line := range block.Records() {
			o, ok := readOpening(line)
			if ok && !o.time.Before(before) {
				return end, nil
			}
			holds = holds && ok && o.seq == head.Seq+1 && o.prev == head.Hash
			head = audit.Head{Seq: head.Seq + 1, Hash: sha256.Sum256(line)}
		}
		if holds = holds && head.Seq == block.Last; !holds {
			return audit.Head{}, fmt.Errorf("the log does not hold at or before record %d, so it is kept; run gateway audit verify", block.Last)
		}
		end, blocks, size = head, blocks+1, size+len(block.Lines)
	}
	return end, nil
}

// whileUnpruned runs read again if it finds fault while a gateway prunes the log under it.
func whileUnpruned(ctx context.Context, log audit.Reader, read func(audit.Pruning) (sound bool, err error)) error {
	pruned, err := audit.LastPruning(ctx, log)
	for err == nil {
		sound, readErr := read(pruned)
		if sound {
			return readErr
		}
		was := pruned.Seq
		if pruned, err = audit.LastPruning(ctx, log); err == nil && pruned.Seq <= was {
			return readErr
		}
	}
	return err
}

// Verify checks a stored log as far as it reached when the call began. An error
// means that it could not be read, and says nothing either way.
func Verify(ctx context.Context, log audit.Reader, trust Trust) (report Report, err error) {
	err = whileUnpruned(ctx, log, func(pruned audit.Pruning) (sound bool, err error) {
		v, err := resume(ctx, log, trust, pruned)
		if err == nil {
			report, err = v.stored(ctx, log)
		}
		return report.Valid && err == nil, err
	})
	if errors.Is(err, audit.ErrBadPruning) {
		v := newVerifier(trust)
		if trust.From <= 1 {
			v.fault(1, BadCheckpoint, "%v; --from verifies the records that are left", err)
		}
		return v.stored(ctx, log)
	}
	return report, err
}

// resume returns a verifier that begins where a pruning has ended.
func resume(ctx context.Context, log audit.Reader, trust Trust, pruned audit.Pruning) (*verifier, error) {
	if pruned.Seq == 0 || trust.From > pruned.Seq {
		return newVerifier(trust), nil
	}
	if trust.From = pruned.Seq + 1; trust.Check() != nil {
		return nil, fmt.Errorf("the checkpoints all end before record %d, up to which the log was pruned; give a later one", pruned.Seq)
	}
	v := newVerifier(trust)
	v.Pruned, v.begun, v.previous = pruned.Seq, true, pruned.Hash
	v.advance(audit.Head{Seq: pruned.Seq, Hash: pruned.Hash})
	// A checkpoint of what is gone vouches for nothing that is left.
	v.SignedThrough, v.Signed = 0, ""
	if key := audit.Digest(pruned.Key); v.Pinned && !v.pins[key] {
		v.fault(1, Untrusted, "%s: pruned with a key that is not pinned (%s); if that was yours, add it with --key", Records(1, pruned.Seq), key)
	}
	// A search would show what is filed there, and nothing vouches for it.
	for block, err := range log.AuditBlocks(ctx, audit.Span{}) {
		if err == nil && min(block.First, block.Last) <= pruned.Seq {
			v.fault(block.Last, BadIndex, "the block that ends with record %d lies in the part that was pruned", block.Last)
		}
		return v, err
	}
	return v, nil
}
