package signing

import (
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
)

// Limits on the drafts, which are in memory.
const (
	draftLife     = time.Hour
	maxOwnDrafts  = 8
	maxDraftBytes = 256 << 20
	draftOverhead = 16 << 10 // for its path and its refusal
)

// ErrFull means that too much is waiting to be signed.
var ErrFull = errors.New("too many documents are waiting to be signed; try again later")

// Draft is a document that waits for its owner to look at it.
type Draft struct {
	ID        string // also its Idempotency-Key
	Desk      *Desk
	Path      string // escaped
	MediaType string
	Document  []byte
	// Position is the one in which it was first sent to be signed. Result is the answer to the latest attempt.
	Position policy.Position
	Result   *desk.Reply
	Signed   bool // though perhaps not delivered

	owner   policy.Subject
	expires time.Time
}

func (d *Draft) size() int {
	if d.Result != nil {
		return draftOverhead + len(d.Document) + len(d.Result.Body)
	}
	return draftOverhead + len(d.Document)
}

// Drafts is safe for concurrent use.
type Drafts struct {
	mu  sync.Mutex
	all []*Draft // oldest first
}

// Add returns the draft's id. It drops the owner's oldest to make room, never another's.
func (ds *Drafts) Add(owner policy.Subject, d Draft, now time.Time) (string, error) {
	d.ID, d.owner, d.expires = rand.Text(), owner, now.Add(draftLife)
	ds.mu.Lock()
	defer ds.mu.Unlock()
	own, size := 1, d.size()
	ownSize := size
	for _, other := range slices.Backward(ds.all) {
		if other.owner == owner {
			if own, ownSize = own+1, ownSize+other.size(); own > maxOwnDrafts || ownSize > 2*MaxDocument {
				other.expires = now
			}
		}
		if now.Before(other.expires) {
			size += other.size()
		}
	}
	ds.all = slices.DeleteFunc(ds.all, func(other *Draft) bool { return !now.Before(other.expires) })
	if size > maxDraftBytes {
		return "", ErrFull
	}
	ds.all = append(ds.all, &d)
	return d.ID, nil
}

// Get returns a copy of a subject's own draft.
func (ds *Drafts) Get(owner policy.Subject, id string, now time.Time) (Draft, bool) {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	if d := ds.find(id); d != nil && d.owner == owner && now.Before(d.expires) {
		return *d, true
	}
	return Draft{}, false
}

// Settle keeps the answer to an attempt to sign, and reports whether it did. What
// has been signed stays so, whatever comes of an attempt that ends later.
func (ds *Drafts) Settle(id string, position policy.Position, result *desk.Reply, signed bool) bool {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	d := ds.find(id)
	if d == nil || d.Signed && result.Header.Get(SignedHeader) == "" {
		return false
	}
	d.Position, d.Result, d.Signed = position, result, signed
	return true
}

func (ds *Drafts) find(id string) *Draft {
	if i := slices.IndexFunc(ds.all, func(d *Draft) bool { return d.ID == id }); i >= 0 {
		return ds.all[i]
	}
	return nil
}
