package review

import (
	"fmt"

	"github.com/rolegate/rolegate/internal/audit"
)

// Trust is what the operator knows from elsewhere. With no keys and no
// checkpoints, a log is only compared with itself.
type Trust struct {
	Keys    [][]byte           // each a SubjectPublicKeyInfo
	Earlier []audit.Checkpoint // the log must hold what they signed, and their keys are trusted
	From    int64              // the record with which the log must begin; 1 if zero
}

// Report is the result of verifying. A log is valid if it has no Faults.
type Report struct {
	Valid  bool    `json:"valid"`
	Faults []Fault `json:"faults"`
	First  int64   `json:"first"`
	Last   int64   `json:"last"`
	Pruned int64   `json:"pruned,omitempty"` // the last record that was removed on purpose
	// Pinned says that Trust named a key. If so, only such keys count towards SignedThrough.
	Pinned        bool     `json:"pinned"`
	SignedThrough int64    `json:"signed_through"`
	Signed        string   `json:"signed,omitempty"` // when
	Compared      int      `json:"compared"`         // earlier checkpoints that the log agrees with
	Signers       []Signer `json:"signers"`
}

// Signer is a run of checkpoints by one key.
type Signer struct {
	Key    string `json:"key_sha256"`
	Pinned bool   `json:"pinned"`
	First  int64  `json:"first"` // the records of its first and last checkpoint
	Last   int64  `json:"last"`
	Since  string `json:"since"` // the time of the first
}

// Fault is one thing that is wrong, and the first record that it concerns.
type Fault struct {
	Record  int64  `json:"record"`
	Cause   Cause  `json:"cause"`
	Message string `json:"message"`
}

// Cause is a Fault's stable name.
type Cause string

// The causes.
const (
	Changed       Cause = "changed"
	Missing       Cause = "missing"
	Reordered     Cause = "reordered"
	Cut           Cause = "cut"
	Rewritten     Cause = "rewritten"
	BadCheckpoint Cause = "bad-checkpoint"
	Untrusted     Cause = "untrusted"
	BadIndex      Cause = "bad-index"
)

// maxFaults is where verifying stops.
const maxFaults = 100

func (r *Report) fault(record int64, cause Cause, format string, args ...any) {
	if len(r.Faults) < maxFaults {
		r.Faults = append(r.Faults, Fault{record, cause, fmt.Sprintf(format, args...)})
	}
}

// Records names a run of records.
func Records(first, last int64) string {
	if first == last {
		return fmt.Sprintf("record %d", first)
	}
	return fmt.Sprintf("records %d to %d", first, last)
}
