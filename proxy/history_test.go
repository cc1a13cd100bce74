package proxy_test

import (
	"database/sql"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func database(s *testsite.Site) *sql.DB {
	db, err := sql.Open("sqlite3", s.Path("state/gateway.db"))
	s.Must(err)
	s.T.Cleanup(func() { _ = db.Close() })
	return db
}

func TestOnlyAllowedRequestsThatARuleAsksAboutAreKept(t *testing.T) {
	s := newSite(t)
	s.Rule(`deny read if object <= "wiki/b" and done(subject, write, object);`)
	s.Serve()
	anna, ben := s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Ben, "wiki")
	anna.Open("wiki", "/b").Forwarded()
	anna.Post("wiki", "/b", "").Forwarded()
	anna.Post("wiki", "/b", "").Forwarded()
	ben.Post("wiki", "/b", "").Refused(http.StatusForbidden, "denied")
	anna.Open("wiki", "/b").Refused(http.StatusForbidden, "denied")
	var kept string
	s.Must(database(s).QueryRow(`SELECT group_concat(subject || ' ' || action || ' ' || object) || ' ' || (SELECT count(*) FROM uses) FROM deeds`).Scan(&kept))
	expect(t, "the history", kept, "anna write wiki/b 0")
}

func TestAQuotaFreesAsItsWindowMovesAndLookingDoesNotUseIt(t *testing.T) {
	s := newSite(t)
	s.Rule("deny read if app = Wiki and not quota(2, 10m);")
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	g.Advance(6 * time.Minute)
	anna.Open("gateway", "/").Shows("Wiki")
	anna.Open("wiki", "/").Forwarded()
	anna.Open("wiki", "/").Refused(http.StatusForbidden, "denied")
	g.Advance(5 * time.Minute)
	anna.Open("wiki", "/").Forwarded()
	anna.Open("wiki", "/", "Accept: text/html").Answered(http.StatusForbidden).Shows("Your quota is used up until")
}

func TestWhatCannotBeRecordedOrCheckedIsNotForwarded(t *testing.T) {
	s := newSite(t)
	s.Rule(`deny read if object <= "wiki/b" and done(subject, write, object);`)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	_, err := database(s).Exec(`DROP TABLE deeds`)
	s.Must(err)
	anna.Post("wiki", "/a", "").Refused(http.StatusServiceUnavailable, "unavailable")
	anna.Open("wiki", "/b").Refused(http.StatusServiceUnavailable, "unavailable")
	anna.Open("wiki", "/a").Forwarded()
}

func TestAnotherLetterCaseIsTheSameDeed(t *testing.T) {
	s := newSite(t)
	s.Route("case_insensitive: true")
	s.AddRoute("host: wiki.localhost, path: /exact, object: wiki")
	s.Rule("deny read if done(subject, write, object);")
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	anna.Post("wiki", "/%C3%84rger", "").Forwarded()
	anna.Open("wiki", "/%C3%A4RGER").Refused(http.StatusForbidden, "denied")
	anna.Open("wiki", "/exact/%C3%A4rger").Refused(http.StatusForbidden, "denied")
	anna.Post("wiki", "/"+strings.Repeat("a", 2048), "").Refused(http.StatusRequestURITooLong, "too-long")
}

func TestBothHalvesOfACopyCountTowardsAQuota(t *testing.T) {
	s := newSite(t)
	s.Rule("deny write if not quota(3, 1h);")
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	copyOne := func() testsite.Reply {
		return anna.Send(anna.Request("COPY", s.URL("wiki", "/a"), "", "Destination: /b"))
	}
	copyOne().Forwarded()
	copyOne().Refused(http.StatusForbidden, "denied")
	anna.Post("wiki", "/a", "").Forwarded()
}

func TestAReloadDoesNotCountAStreamAgainstItself(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.Rule("deny read if not quota(2, 1h);")
	g := s.Serve()
	conn := openSocket(s, s.LoggedIn(s.Anna, "wiki"), "/")
	g.Settle()
	expect(t, "it echoes", echoes(conn, textFrame), true)
}

func TestRepeatingADeedDoesNotSaveAStreamFromANewRule(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.Rule("deny sign if done(subject, write, object);")
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	anna.Post("wiki", "/b", "").Forwarded()
	conn := openSocket(s, anna, "/b")
	anna.Post("wiki", "/b", "").Forwarded()
	s.Rule("deny read if done(subject, write, object);")
	g.Log.Await(t, `"cut":"the policy no longer allows this"`)
	expect(t, "it echoes", echoes(conn, textFrame), false)
}

func TestADenialDoesNotWaitForTheWriteLock(t *testing.T) {
	s := newSite(t)
	s.Rule("deny write if not quota(1, 1h);")
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	anna.Post("wiki", "/", "").Forwarded()
	writer, err := database(s).Begin()
	s.Must(err)
	_, err = writer.Exec(`DELETE FROM uses`)
	s.Must(err)
	anna.Post("wiki", "/", "").Refused(http.StatusForbidden, "denied").Shows("used up until")
	s.Must(writer.Rollback())
}
