package review

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

// What one pruning removes at most.
const (
	maxPrunedBlocks = 500
	maxPrunedBytes  = 4 << 20
)

// Expired returns the ends of the runs of blocks whose records are all from before a time, in
// order. The block of the latest checkpoint stays. It fails if the records do not hold: pruning would hide that.
//
// Whoever can write the log can also backdate a record, so only those count as old that one of keys had signed by then.
func Expired(ctx context.Context, log audit.Reader, before time.Time, keys [][]byte) (ends []audit.Head, err error) {
	err = whileUnpruned(ctx, log, func(pruned audit.Pruning) (sound bool, err error) {
		ends, err = expired(ctx, log, audit.Head{Seq: pruned.Seq, Hash: pruned.Hash}, before, keys)
		return err == nil, err
	})
	return ends, err
}

func expired(ctx context.Context, log audit.Reader, head audit.Head, before time.Time, keys [][]byte) (ends []audit.Head, err error) {
	proof, err := lastSignedBefore(ctx, log, head.Seq+1, before, keys)
	if proof.Seq <= head.Seq || err != nil {
		return nil, err
	}
	latest, err := log.LatestCheckpoint(ctx)
	if err != nil {
		return nil, err
	}
	var blocks, size int
	old := true
	for block, err := range log.AuditBlocks(ctx, audit.Span{To: proof.Seq}) {
		if err != nil {
			return nil, err
		}
		holds := true
		for _, line := range block.Records() {
			o, ok := readOpening(line)
			holds, old = holds && ok && o.seq == head.Seq+1 && o.prev == head.Hash, old && o.time.Before(before)
			head = audit.Head{Seq: head.Seq + 1, Hash: sha256.Sum256(line)}
		}
		if !holds || head.Seq != block.Last {
			return nil, errKept(block.Last)
		}
		if old && block.Last < latest.Seq {
			if ends == nil || blocks == maxPrunedBlocks || size >= maxPrunedBytes {
				ends, blocks, size = append(ends, head), 0, 0
			}
			ends[len(ends)-1], blocks, size = head, blocks+1, size+len(block.Lines)
		}
	}
	if head != (audit.Head{Seq: proof.Seq, Hash: proof.Hash}) || proof.Check() != nil {
		return nil, errKept(proof.Seq)
	}
	return ends, nil
}

func errKept(seq int64) error {
	return fmt.Errorf("the log does not hold at or before record %d, so it is kept; run gateway audit verify", seq)
}

// lastSignedBefore leaves the signature to its caller, as a log may have millions.
func lastSignedBefore(ctx context.Context, log audit.Reader, from int64, before time.Time, keys [][]byte) (last audit.Checkpoint, _ error) {
	for stored, err := range log.Checkpoints(ctx, from) {
		if err != nil {
			return last, err
		}
		var c audit.Checkpoint
		err = json.Unmarshal(stored.Line, &c)
		signed, timeErr := time.Parse(audit.TimeLayout, c.Signed)
		switch {
		case err != nil || timeErr != nil:
			return last, errKept(stored.Seq)
		case !signed.Before(before):
			return last, nil
		case slices.ContainsFunc(keys, func(key []byte) bool { return bytes.Equal(key, c.Key) }):
			last = c
		}
	}
	return last, nil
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
