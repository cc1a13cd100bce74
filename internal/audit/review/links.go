package review

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"

	"github.com/rolegate/rolegate/internal/audit"
)

var errEnough = errors.New("too many faults")

// verifier is fed a log's lines in order. After a fault it finds its footing
// again, so that one edit is reported once and hides no other.
type verifier struct {
	Report
	head     audit.Head // the highest record so far
	previous audit.Hash // of the line before, even if that was out of order
	begun    bool
	blind    bool // the line before could not be read

	pins      map[string]bool
	earlier   []audit.Checkpoint // those still ahead, in order
	reached   int64              // the highest record that any checkpoint speaks of
	misplaced int64              // a checkpoint that did not follow its record
}

func (v *verifier) enough() error {
	if len(v.Faults) >= maxFaults {
		return errEnough
	}
	return nil
}

func (v *verifier) record(line []byte) {
	hash, expected := audit.Hash(sha256.Sum256(line)), v.head.Seq+1
	o, readable := readOpening(line)
	if !readable {
		if !v.blind {
			v.fault(expected, Changed, "record %d was changed, or something was put before it: the line cannot be read", expected)
		}
		v.blind = true
		return
	}
	if !v.begun && o.seq < expected {
		return // before the part that was asked for
	}
	if !v.begun && o.seq == expected && expected > 1 {
		v.advance(audit.Head{Seq: v.head.Seq, Hash: o.prev}) // a part begins wherever it says
	}
	blind, followsOn := v.blind, o.prev == v.previous
	begun := v.begun
	v.begun, v.blind, v.previous = true, false, hash
	switch {
	case o.seq != expected && o.prev == v.head.Hash && (begun || expected == 1):
		v.fault(expected, Changed, "record %d was changed: it now has the number %d", expected, o.seq)
		v.head, v.blind = audit.Head{Seq: expected}, true
		return
	case o.seq < expected:
		if !followsOn {
			v.Faults = slices.DeleteFunc(v.Faults, func(f Fault) bool { return f.Cause == Missing && f.Record == o.seq })
			v.fault(o.seq, Reordered, "record %d is out of order or repeated: it stands after record %d", o.seq, v.head.Seq)
		}
		return
	case blind && o.seq <= expected+1:
	case o.seq > expected && !begun:
		v.fault(expected, Missing, "missing: %s; if this is meant to be a part of the log, add --from %d", Records(expected, o.seq-1), o.seq)
	case o.seq > expected:
		v.fault(expected, Missing, "missing: %s", Records(expected, o.seq-1))
	case o.prev != v.head.Hash && o.seq == 1:
		v.fault(1, Changed, "record 1 was changed: it names a record before it")
	case o.prev != v.head.Hash:
		v.changed(v.head.Seq, "record %d was changed, or the link to it in the next record was")
	}
	v.advance(audit.Head{Seq: o.seq, Hash: hash})
	if !o.decision && bytes.Contains(line, []byte(audit.Alarm)) {
		v.alarm(line)
	}
}

// changed reports a record unless that has just been done on other evidence.
func (v *verifier) changed(seq int64, format string) {
	v.Faults = slices.DeleteFunc(v.Faults, func(f Fault) bool { return f.Record == seq && f.Cause == Rewritten })
	if !v.faulted(seq) {
		v.fault(seq, Changed, format, seq)
	}
}

func (v *verifier) faulted(seq int64) bool {
	return slices.ContainsFunc(v.Faults, func(f Fault) bool { return f.Record == seq })
}

func (v *verifier) alarm(line []byte) {
	var r audit.Record
	if json.Unmarshal(line, &r) == nil && r.Kind == audit.Change && r.Action == audit.Alarm {
		v.fault(r.Seq, Rewritten, "record %d is an alarm: the running gateway found that what it had signed was cut or rewritten", r.Seq)
	}
}

// finish takes the end that the log claims to have, and judges the whole.
func (v *verifier) finish(claimed audit.Head) Report {
	if v.enough() == nil {
		v.checkEnd(claimed)
		v.checkSigners()
	}
	v.Last, v.Valid = v.head.Seq, len(v.Faults) == 0
	return v.Report
}

func (v *verifier) checkEnd(claimed audit.Head) {
	last := v.head.Seq
	if v.blind && v.faulted(last+1) {
		last++
	}
	switch {
	case !v.begun && v.First > 1:
		v.fault(v.First, Cut, "the log ends before record %d", v.First)
	case v.reached > last:
		v.fault(last+1, Cut, "the log was cut: it ends with record %d, but a checkpoint signed record %d", last, v.reached)
	case claimed.Seq > last:
		v.fault(last+1, Cut, "the log was cut: it ends with record %d, but says that it reached record %d", last, claimed.Seq)
	case v.blind || !v.begun:
	case claimed.Seq < last:
		v.fault(claimed.Seq+1, BadIndex, "the log says that it ends with record %d, but goes on", claimed.Seq)
	case claimed.Hash != v.head.Hash:
		v.changed(last, "record %d was changed, or the hash with which the log ends was")
	}
}
