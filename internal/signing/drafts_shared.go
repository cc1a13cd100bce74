package signing

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// about and outcome are stored formats.
type about struct {
	Terms     string `json:"terms"`
	Path      string `json:"path"`
	MediaType string `json:"media_type"`
}

type outcome struct {
	Role   policy.Role `json:"role"`
	Unit   policy.Unit `json:"unit"`
	Status int         `json:"status"`
	Header http.Header `json:"header"`
}

// ShareDrafts keeps the drafts in the store, where every node finds them.
func (o *Office) ShareDrafts() { o.Drafts.shared = o }

func (o *Office) storeDraft(ctx context.Context, d *Draft, now time.Time) error {
	description, err := json.Marshal(about{d.Desk.Terms(), d.Path, d.MediaType})
	if err != nil {
		return err
	}
	return o.Store.Commit(ctx, func(t *store.Tx) error {
		stored, err := t.Drafts()
		room := newRoom(d, now)
		for _, other := range slices.Backward(stored) {
			if !room.keeps(policy.Subject(other.Owner), other.Size, other.Expires) {
				err = errors.Join(err, t.DropDraft(other.ID))
			}
		}
		if err != nil {
			return err
		} else if room.total > maxDraftBytes {
			return ErrFull
		}
		return t.AddDraft(store.Draft{ID: d.ID, Owner: string(d.owner), Expires: d.expires, Size: d.size(), About: description, Document: d.Document})
	})
}

func (o *Office) storedDraft(ctx context.Context, owner policy.Subject, id string, now time.Time) (Draft, error) {
	stored, err := o.Store.Draft(ctx, string(owner), id, now)
	if err != nil {
		return Draft{}, err
	} else if stored == nil {
		return Draft{}, ErrNoDraft
	}
	var a about
	d := Draft{ID: id, Document: stored.Document, Signed: stored.Signed}
	if err = json.Unmarshal(stored.About, &a); err == nil && len(stored.Outcome) > 0 {
		var last outcome
		err = json.Unmarshal(stored.Outcome, &last)
		d.Position, d.Result = policy.Position{Role: last.Role, Unit: last.Unit}, &desk.Reply{Status: last.Status, Header: last.Header, Body: stored.Result}
	}
	if err != nil {
		return Draft{}, fmt.Errorf("a stored draft is damaged: %w", err)
	}
	if d.Desk, d.Path, d.MediaType = o.DeskOn(a.Terms), a.Path, a.MediaType; d.Desk == nil {
		return Draft{}, ErrNoDraft
	}
	return d, nil
}

func (o *Office) settleStored(ctx context.Context, id string, position policy.Position, result *desk.Reply, signed bool) (bool, error) {
	last, err := json.Marshal(outcome{position.Role, position.Unit, result.Status, result.Header})
	if err != nil {
		return false, err
	}
	// It may be signed, whether or not the browser still waits.
	return o.Store.SettleDraft(context.WithoutCancel(ctx), store.Draft{ID: id, Signed: signed, Outcome: last, Result: result.Body}, result.Header.Get(SignedHeader) != "")
}
