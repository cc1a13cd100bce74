package admin

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/store"
)

var errOvertaken = refuse(http.StatusServiceUnavailable, "overtaken", "another node has made a change meanwhile, so nothing was done; try again")

// Refresh puts the latest stored version in force, whichever node has made it. With
// anew it does so even if that has the number of the one in force: the database may have gone back.
func (s *Service) Refresh(ctx context.Context, anew bool) error {
	if !s.opts.Managed || !s.opts.Store.Shared() {
		return nil
	}
	s.installing.Lock()
	defer s.installing.Unlock()
	latest, err := s.opts.Store.PolicyVersions(ctx, 0, 1)
	if err != nil || len(latest) == 0 || !anew && latest[0].Number == s.version.Load() {
		return err
	}
	files, number, err := s.opts.Store.PolicyFiles(ctx, 0)
	if err != nil {
		return err
	}
	p, err := s.opts.Parse(files)
	if err != nil {
		return fmt.Errorf("version %d of the policy does not fit this node's configuration: %w", number, err)
	}
	s.install(p, number)
	return nil
}

// exclude waits until nobody on any node is changing proposals, and takes up what they have done.
func (s *Service) exclude(ctx context.Context) (release func(), err error) {
	// The channel serves this node's callers in order.
	releaseHere, err := take(ctx, s.changing)
	if err != nil {
		return nil, err
	}
	releaseThere, err := s.opts.Store.Turn(ctx, "proposals")
	if err != nil {
		releaseHere()
		return nil, err
	}
	release = func() {
		releaseThere()
		releaseHere()
	}
	if err := s.Refresh(ctx, false); err != nil {
		release()
		return nil, err
	}
	s.basis = s.version.Load()
	return release, nil
}

// fence fails if the policy or a proposal is not what this turn has read, as a turn can be lost unnoticed.
func (s *Service) fence(t *store.Tx, id int64, loaded []byte) error {
	if same, err := t.Unchanged(s.basis, id, loaded); same || err != nil {
		return err
	}
	return errOvertaken
}

// spendSignature checks again what Fresh has. The clock of the node at which the card signed may be ahead of this one's.
func spendSignature(t *store.Tx, subject string, signed, now time.Time) error {
	if spent, err := t.AnsweredSince(subject, signed); spent || err != nil {
		return cmp.Or(err, errOvertaken)
	}
	if signed.After(now) {
		now = signed
	}
	return t.SetLastAnswer(subject, now)
}
