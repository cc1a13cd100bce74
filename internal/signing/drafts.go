package signing

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
)

// Limits on the drafts.
const (
	draftLife     = time.Hour
	maxOwnDrafts  = 8
	maxDraftBytes = 256 << 20
	draftOverhead = 16 << 10 // for its path and its refusal
)

// ErrFull means that too much is waiting to be signed.
var ErrFull = errors.New("too many documents are waiting to be signed; try again later")

// ErrNoDraft means that a draft has expired, or is not its asker's.
var ErrNoDraft = errors.New("this document is no longer here; if you had agreed to sign it, ask whether it was signed before you send it again")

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
	shared *Office // if set, they are in its store

	mu  sync.Mutex
	all []*Draft // oldest first
}

// room decides, from the newest to the oldest, which drafts stay beside a new one.
type room struct {
	owner               policy.Subject
	now                 time.Time
	own, ownSize, total int
}

func newRoom(d *Draft, now time.Time) *room { return &room{d.owner, now, 1, d.size(), d.size()} }

func (r *room) keeps(owner policy.Subject, size int, expires time.Time) bool {
	if owner == r.owner {
		if r.own, r.ownSize = r.own+1, r.ownSize+size; r.own > maxOwnDrafts || r.ownSize > 2*MaxDocument {
			return false
		}
	}
	if r.now.Before(expires) {
		r.total += size
	}
	return r.now.Before(expires)
}

// Add returns the draft's id. It drops the owner's oldest to make room, never another's.
func (ds *Drafts) Add(ctx context.Context, owner policy.Subject, d Draft, now time.Time) (string, error) {
	d.ID, d.owner, d.expires = rand.Text(), owner, now.Add(draftLife)
	if ds.shared != nil {
		return d.ID, ds.shared.storeDraft(ctx, &d, now)
	}
	ds.mu.Lock()
	defer ds.mu.Unlock()
	room := newRoom(&d, now)
	for i, other := range slices.Backward(ds.all) {
		if !room.keeps(other.owner, other.size(), other.expires) {
			ds.all[i] = nil
		}
	}
	ds.all = slices.DeleteFunc(ds.all, func(other *Draft) bool { return other == nil })
	if room.total > maxDraftBytes {
		return "", ErrFull
	}
	ds.all = append(ds.all, &d)
	return d.ID, nil
}

// Get returns a copy of a subject's own draft.
func (ds *Drafts) Get(ctx context.Context, owner policy.Subject, id string, now time.Time) (Draft, error) {
	if ds.shared != nil {
		return ds.shared.storedDraft(ctx, owner, id, now)
	}
	ds.mu.Lock()
	defer ds.mu.Unlock()
	if d := ds.find(id); d != nil && d.owner == owner && now.Before(d.expires) {
		return *d, nil
	}
	return Draft{}, ErrNoDraft
}

// Settle keeps the answer to an attempt to sign, and reports whether it did. What
// has been signed stays so, whatever comes of an attempt that ends later.
func (ds *Drafts) Settle(ctx context.Context, id string, position policy.Position, result *desk.Reply, signed bool) (bool, error) {
	if ds.shared != nil {
		return ds.shared.settleStored(ctx, id, position, result, signed)
	}
	ds.mu.Lock()
	defer ds.mu.Unlock()
	d := ds.find(id)
	if d == nil || d.Signed && result.Header.Get(SignedHeader) == "" {
		return false, nil
	}
	d.Position, d.Result, d.Signed = position, result, signed
	return true, nil
}

func (ds *Drafts) find(id string) *Draft {
	if i := slices.IndexFunc(ds.all, func(d *Draft) bool { return d.ID == id }); i >= 0 {
		return ds.all[i]
	}
	return nil
}
