package review

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/audit"
)

func newVerifier(trust Trust) *verifier {
	v := &verifier{pins: map[string]bool{}}
	v.First, v.Faults, v.Signers = max(trust.From, 1), []Fault{}, []Signer{}
	v.head.Seq = v.First - 1
	for _, key := range trust.Keys {
		v.pins[audit.Digest(key)] = true
	}
	for _, c := range trust.Earlier {
		v.pins[audit.Digest(c.Key)], v.reached = true, max(v.reached, c.Seq)
	}
	v.Pinned = len(v.pins) > 0
	v.earlier = slices.SortedFunc(slices.Values(trust.Earlier), func(a, b audit.Checkpoint) int { return cmp.Compare(a.Seq, b.Seq) })
	return v
}

// Check refuses earlier checkpoints that could only seem to have been compared.
func (t Trust) Check() error {
	if len(t.Earlier) > 0 && !slices.ContainsFunc(t.Earlier, func(c audit.Checkpoint) bool { return c.Seq >= t.From-1 }) {
		return fmt.Errorf("the checkpoints all end before record %d; give a later one, or a lower --from", t.From-1)
	}
	return nil
}

// advance moves the head, and compares it with the operator's checkpoints.
func (v *verifier) advance(head audit.Head) {
	for v.head = head; len(v.earlier) > 0 && v.earlier[0].Seq <= head.Seq; v.earlier = v.earlier[1:] {
		if c := v.earlier[0]; c.Seq == head.Seq && v.agrees(c) {
			v.Compared++
			v.SignedThrough, v.Signed = c.Seq, c.Signed
		}
	}
}

// agrees compares the head with a checkpoint of it.
func (v *verifier) agrees(c audit.Checkpoint) bool {
	if c.Hash == v.head.Hash {
		return true
	}
	// Every later checkpoint of a rewritten chain differs too.
	if n := len(v.Faults); n == 0 || v.Faults[n-1].Cause != Rewritten {
		from := min(max(v.SignedThrough+1, v.First), c.Seq)
		v.fault(c.Seq, Rewritten, "the log was rewritten within %s: it is not what was signed at %s", Records(from, c.Seq), c.Signed)
	}
	return false
}

func (v *verifier) checkpoint(line []byte) {
	c, err := audit.ParseCheckpoint(line)
	if err == nil && !bytes.Equal(line, c.Line()) {
		err = errors.New("it holds more than was signed")
	}
	if err != nil {
		v.fault(v.head.Seq, BadCheckpoint, "the checkpoint after record %d was changed: %v", v.head.Seq, err)
		return
	}
	if !v.begun && c.Seq < v.First {
		return
	}
	if v.reached = max(v.reached, c.Seq); c.Seq != v.head.Seq {
		v.misplaced = c.Seq
		return
	}
	if v.blind || !v.agrees(c) {
		return
	}
	key := audit.Digest(c.Key)
	if n := len(v.Signers); n == 0 || v.Signers[n-1].Key != key {
		v.Signers = append(v.Signers, Signer{Key: key, Pinned: v.pins[key], First: c.Seq, Since: c.Signed})
	}
	v.Signers[len(v.Signers)-1].Last = c.Seq
	if v.pins[key] || !v.Pinned {
		v.SignedThrough, v.Signed = c.Seq, c.Signed
	}
}

// checkSigners lets a pinned key vouch for all that came before it, a former key's
// checkpoints too. An unknown key after it may be a successor or a forger.
func (v *verifier) checkSigners() {
	for _, s := range v.Signers {
		if v.Pinned && s.Last > v.SignedThrough {
			v.fault(s.First, Untrusted, "the checkpoints of %s are signed by a key that is not pinned (%s); if you changed to that key, add it with --key", Records(s.First, s.Last), s.Key)
		}
	}
	switch {
	case len(v.Faults) > 0: // which explain the following
	case v.misplaced > 0:
		v.fault(v.misplaced, BadCheckpoint, "the checkpoint of record %d does not follow that record", v.misplaced)
	case v.Pinned && v.SignedThrough == 0:
		v.fault(v.First, Untrusted, "no checkpoint is signed by a pinned key: they were removed, or none has been made yet")
	}
}
