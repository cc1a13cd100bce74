package audit

import (
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"time"
)

// Pruning is a signed statement that the records up to one were removed on purpose.
// A record in the chain would not do: whoever can cut the log can also add records,
// and the next checkpoint would sign them.
type Pruning struct {
	Seq       int64  `json:"pruned"`
	Hash      Hash   `json:"hash"`
	Signed    string `json:"signed"`
	Key       []byte `json:"key"`
	Signature []byte `json:"signature"`
}

// SignPruning allows the removal of the records up to last.
func SignPruning(key crypto.Signer, last Head, now time.Time) (Pruning, error) {
	c, err := sign(aPruning, key, last, now)
	return Pruning(c), err
}

// Line returns p as it is stored.
func (p Pruning) Line() []byte {
	line, _ := json.Marshal(p) // no member can fail
	return line
}

// ErrBadPruning says that a log's Pruning was changed.
var ErrBadPruning = errors.New("the statement of what was pruned is damaged or forged")

// LastPruning returns the zero value if log has never been pruned. Whether its key
// deserves trust is the caller's question.
func LastPruning(ctx context.Context, log Reader) (p Pruning, err error) {
	line, err := log.Pruning(ctx)
	if line != nil && (json.Unmarshal(line, &p) != nil || p.Seq < 1 || Checkpoint(p).check(aPruning) != nil) {
		return Pruning{}, ErrBadPruning
	}
	return p, err
}
