package admin

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// addVersion returns the writes for a version and its audit record, which holds a hash of all its files.
func addVersion(action string, v store.PolicyVersion, p *policy.Policy, differences []edit.Difference) func(*store.Tx) error {
	files := p.Charter().Files()
	var sums []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		sums = fmt.Appendf(sums, "%s  %s\n", audit.Digest([]byte(files[name])), name)
	}
	e := audit.Event{
		Time: v.Time, Kind: audit.Change, Action: action, Outcome: audit.Allow, Subject: v.Subject, Position: v.Position, Reason: v.Why,
		DocumentSHA256: audit.Digest(sums), Details: map[string]string{"version": strconv.FormatInt(v.Number, 10)},
	}
	if v.Proposal != 0 {
		e.Details["proposal"] = strconv.FormatInt(v.Proposal, 10)
	}
	chunks, changes := store.Chunk(files), make([]store.PolicyChange, len(differences))
	for i, d := range differences {
		changes[i] = store.PolicyChange{Section: d.Section, Name: d.Name, Key: d.Key, Before: d.Before, After: d.After}
	}
	return func(t *store.Tx) error {
		t.Audit(e)
		return t.AddPolicy(v, chunks, changes)
	}
}

// keep stores a version that no proposal has made.
func keep(ctx context.Context, state *store.Store, action string, v store.PolicyVersion, p *policy.Policy, differences []edit.Difference) error {
	if err := CheckGoverned(p, v.Time); err != nil {
		return err
	}
	return state.Commit(ctx, addVersion(action, v, p, differences))
}

// CheckGoverned refuses a policy that no proposal could ever change.
func CheckGoverned(p *policy.Policy, now time.Time) error {
	if !governed(p, p, now) {
		return errLockout
	}
	return nil
}

// Recovery changes a policy without a proposal, for whoever has the machine.
type Recovery struct {
	Ops   []operation.Op // applied to the latest version, or else
	Files charter.Files  // a whole policy to take its place
	Why   string
	Parse func(charter.Files) (*policy.Policy, error)
}

// Recover stores a new version. The caller holds the state's lock, so no gateway is running.
func Recover(ctx context.Context, state *store.Store, r Recovery, now time.Time) (version int64, err error) {
	files, latest, err := state.PolicyFiles(ctx, 0)
	if err != nil {
		return 0, err
	}
	if files == nil {
		return 0, errors.New("no policy has been imported yet; edit the policy folder")
	}
	if r.Why, err = comment("the reason", r.Why); err != nil {
		return 0, err
	}
	d := &draft{}
	if r.Files != nil {
		d.after, err = r.Parse(r.Files)
	} else if d.before, err = policy.Parse(files); err == nil {
		if err = checkOps(r.Ops); err == nil {
			d, err = apply(d.before, r.Ops, "", r.Parse)
		}
	}
	if err != nil {
		return 0, err
	}
	v := store.PolicyVersion{Number: latest + 1, Time: now, Why: r.Why}
	return v.Number, keep(ctx, state, audit.PolicyRecovery, v, d.after, d.differences)
}

// SeesVersions reports whether the caller sees the root's proposals, and so the policy's versions.
func (v *View) SeesVersions() bool { return v.sees(charter.SeeProposals, v.charter.Root()) }

// Versions returns the policy's versions below a number, the newest first, to those who see the root's proposals.
func (s *Service) Versions(ctx context.Context, c Caller, before int64) (versions []store.PolicyVersion, next int64, err error) {
	if !s.Look(ctx, c).SeesVersions() {
		return nil, 0, denied("no admin rule lets you see the policy's versions")
	}
	versions, err = s.opts.Store.PolicyVersions(ctx, before, PageSize+1)
	versions, next = page(versions, func(v store.PolicyVersion) int64 { return v.Number })
	return versions, next, err
}

// page cuts a list that was read with one to spare, and returns the cursor for more, if there is more.
func page[Item any](items []Item, cursor func(Item) int64) ([]Item, int64) {
	if len(items) <= PageSize {
		return items, 0
	}
	return items[:PageSize], cursor(items[PageSize-1])
}
