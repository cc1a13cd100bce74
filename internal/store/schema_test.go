package store

import (
	"testing"
	"time"
)

func TestAMigrationThatWasPassedOverIsMadeUp(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		ctx := t.Context()
		s, err := Open(ctx, state)
		must(t, err)
		_, err = s.db.ExecContext(ctx, `DROP TABLE receipts; DELETE FROM goose_db_version WHERE version_id = 4`)
		must(t, err)
		must(t, s.Close())
		_, err = openIn(t, state).Receipt(ctx, "none", time.Now())
		must(t, err)
	})
}
