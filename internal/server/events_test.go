package server_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/testsite"
)

// recorded returns the log's text, and each record in a few words.
func recorded(s *testsite.Site) (text string, events []string) {
	state, err := store.OpenReadOnly(s.T.Context(), s.Path("state"))
	s.Must(err)
	defer state.Close()
	for block, err := range state.AuditBlocks(s.T.Context(), audit.Span{}) {
		s.Must(err)
		text += string(block.Lines)
		for _, line := range block.Records() {
			var r audit.Record
			s.Must(json.Unmarshal(line, &r))
			events = append(events, strings.Join(strings.Fields(fmt.Sprintln(r.Kind, r.Subject, r.Position, r.Action, r.Object, r.Outcome, r.Reason)), " "))
		}
	}
	return text, events
}

func TestLoginsDecisionsAndChangesAreRecordedWithoutSecrets(t *testing.T) {
	s := newSite(t)
	s.Revoke(s.Ben)
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	cookies := []string{anna.Cookie("wiki"), anna.Cookie("gateway"), anna.Cookie("login")}
	anna.Open("wiki", "/page?password=hunter2").Forwarded()
	anna.Post("gateway", "/position", "position=Buyer@Purchasing").Answered(http.StatusSeeOther)
	anna.Post("wiki", "/page", "").Refused(http.StatusForbidden, "denied")
	anna.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	s.Client(s.Ben).Open("wiki", "/").Refused(http.StatusUnauthorized, "revoked")
	g.Settle()

	want := []string{
		"change start", "login anna Engineer@Research allow", "decision anna Engineer@Research read wiki/page allow", "switch anna Buyer@Purchasing",
		"decision anna Buyer@Purchasing write wiki/page deny no rule allows this", "session-end anna logout", "login deny revoked", "change policy reload allow",
	}
	var text string
	var events []string
	if !testsite.Eventually(func() bool {
		text, events = recorded(s)
		return !slices.ContainsFunc(want, func(event string) bool { return !slices.Contains(events, event) })
	}) {
		t.Fatalf("the log has %q", events)
	}
	for _, secret := range append(cookies, "hunter2", "code=") {
		if strings.Contains(text+g.Log.String(), secret) {
			t.Errorf("a log has %q", secret)
		}
	}
}

func TestNobodyIsAdmittedWhileNothingCanBeRecorded(t *testing.T) {
	s := newSite(t)
	monitored(s, "")
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	db, err := sql.Open("sqlite3", s.Path("state/gateway.db")+"?_busy_timeout=5000")
	s.Must(err)
	defer db.Close()
	_, err = db.Exec(`CREATE TRIGGER full BEFORE INSERT ON audit_blocks BEGIN SELECT RAISE(ABORT, 'the disk is full'); END`)
	s.Must(err)
	s.Client(s.Ben).Open("wiki", "/open").Refused(http.StatusServiceUnavailable, "unavailable")
	testsite.Eventually(func() bool { return anna.Open("wiki", "/").Status != http.StatusOK })
	anna.Open("wiki", "/").Refused(http.StatusServiceUnavailable, "unavailable")
	if _, body := ask(s, g.Monitor()+"/readyz"); body != "not ready: the audit log cannot be written\n" {
		t.Errorf("readiness says %s", body)
	}
	_, err = db.Exec(`DROP TRIGGER full`)
	s.Must(err)
	testsite.Eventually(func() bool { return anna.Open("wiki", "/").Status == http.StatusOK })
	anna.Open("wiki", "/").Forwarded()
}
