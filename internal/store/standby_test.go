package store

import (
	"errors"
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

func TestAStandbyRenewsNoLease(t *testing.T) {
	t.Parallel()
	ctx, server := t.Context(), pgtest.New(t)
	state := server.Database(t)
	s := joined(t, state)
	server.Demote(t)
	if err := s.CatchUp(ctx); !errors.Is(err, ErrBehind) {
		t.Errorf("catching up: %v", err)
	}
	_, err := s.LoadSessions(ctx)
	refused(t, err, "standby")
	reader, err := OpenReadOnly(ctx, state) // for a backup, say
	must(t, err)
	must(t, reader.Close())
}

func TestAURLMayAskForAServerThatWrites(t *testing.T) {
	t.Parallel()
	state := cluster.Database(t) + "&target_session_attrs=read-write"
	joined(t, state)
	reader, err := OpenReadOnly(t.Context(), state)
	must(t, err)
	must(t, reader.Close())
}
