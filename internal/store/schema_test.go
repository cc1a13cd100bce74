package store

import (
	"testing"
	"time"
)

func TestAMigrationThatWasPassedOverIsMadeUp(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	s, err := Open(ctx, dir)
	must(t, err)
	_, err = s.db.ExecContext(ctx, `DROP TABLE receipts; DELETE FROM goose_db_version WHERE version_id = 4`)
	must(t, err)
	must(t, s.Close())
	_, err = openIn(t, dir).Receipt(ctx, "none", time.Now())
	must(t, err)
}
