package store

import (
	"bytes"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/session"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWhatIsStoredComesBackWholeAndStaysPrivate(t *testing.T) {
	ctx, dir := t.Context(), filepath.Join(t.TempDir(), "a ?#%20 folder")
	s, err := Open(ctx, dir)
	must(t, err)
	kept := session.Record{Tickets: map[string][]string{"wiki": {"1", "2"}}, Session: session.Session{
		ID: "a", Subject: "Ö'); DROP TABLE sessions; --", Position: "A@U", Chain: [][]byte{{0, 255}, {1}}, Address: netip.MustParseAddr("2001:db8::1"),
		Signed: time.UnixMicro(1), Created: time.UnixMicro(2), Seen: time.UnixMicro(3), Expires: time.UnixMicro(4),
	}}
	ended := kept
	ended.ID = "b"
	must(t, s.SaveSessions(ctx, []session.Record{kept, ended}))
	kept.Position, kept.Signed, kept.Seen, kept.Tickets = "B@U", time.UnixMicro(5), time.UnixMicro(6), map[string][]string{"api": {"3"}}
	must(t, s.SaveSessions(ctx, []session.Record{kept}))
	must(t, s.DeleteSessions(ctx, []session.ID{"b"}))
	secret, err := s.Secret(ctx, "cookie")
	must(t, err)
	must(t, s.Close())

	s, err = Open(ctx, dir)
	must(t, err)
	defer s.Close()
	if records, err := s.LoadSessions(ctx); err != nil || !reflect.DeepEqual(records, []session.Record{kept}) {
		t.Errorf("got %+v, %v\nwant %+v", records, err, kept)
	}
	again, _ := s.Secret(ctx, "cookie")
	if other, _ := s.Secret(ctx, "other"); len(secret) != 32 || !bytes.Equal(again, secret) || bytes.Equal(other, secret) {
		t.Errorf("the secrets are %x, %x and %x", secret, again, other)
	}
	files, err := os.ReadDir(dir)
	must(t, err)
	for _, file := range files {
		if info, err := file.Info(); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("%v, %v", info, err)
		}
	}
}

func TestANewerOrDamagedDatabaseIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(t.Context(), dir)
	must(t, err)
	_, err = s.db.ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)`)
	must(t, err)
	must(t, s.Close())
	if _, err := Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "a newer gateway wrote it") {
		t.Errorf("got %v", err)
	}

	path, junk := filepath.Join(dir, "gateway.db"), bytes.Repeat([]byte("junk"), 1000)
	must(t, os.WriteFile(path, junk, 0o600))
	_, err = Open(t.Context(), dir)
	if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), "not a database") || !bytes.Equal(after, junk) {
		t.Errorf("got %v", err)
	}
}
