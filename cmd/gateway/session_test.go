package main

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/securecookie"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/session"
)

func TestSessionCommands(t *testing.T) {
	t.Parallel()
	cluster := pgtest.New(t)
	for name, test := range map[string]func(*testsite.Site){"end": endSessions, "rotate-key": rotateCookieKey} {
		for _, database := range []string{"SQLite", "PostgreSQL"} {
			t.Run(name+" on "+database, func(t *testing.T) {
				t.Parallel()
				s := testsite.New(t, time.Now())
				if database == "PostgreSQL" {
					s.UseDatabase(cluster.Database(t))
				}
				test(s)
			})
		}
	}
}

func listed(s *testsite.Site, flags ...string) (list []listedSession) {
	s.Must(json.Unmarshal([]byte(onSite(s, append([]string{"session", "list", "--json"}, flags...)...)), &list))
	return list
}

func loggedOut(clients ...*testsite.Client) {
	for _, c := range clients {
		c.Post("wiki", "/open", "").Refused(http.StatusUnauthorized, "session-unknown")
	}
}

func endSessions(s *testsite.Site) {
	t := s.T
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/events" {
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		}
	}
	g := s.Serve()
	first, second, third, ben := s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Anna, "wiki"), s.LoggedIn(s.Ben, "wiki")
	all := listed(s)
	if len(all) != 4 || all[0].Subject != "anna" || all[3].Card != audit.Digest(s.Ben.Certificate.Raw) || len(listed(s, "--subject", "ben")) != 1 {
		t.Fatalf("the list is %+v", all)
	}
	id := string(all[0].ID)
	says(t, onSite(s, "session", "list"), id+"  anna     Engineer@Research  127.0.0.1")

	says(t, onSite(s, "session", "end", id, "anna"), `there is no session "anna", so none was ended`)
	says(t, onSite(s, "session", "end", "--subject", "Anna"), "there is no session of")
	events, err := first.Do(first.Request(http.MethodGet, s.URL("wiki", "/events"), ""))
	s.Must(err)
	defer events.Body.Close()
	says(t, onSite(s, "session", "end", id, id, "--why", "laptop stolen"), "Sessions ended: 1.")
	if _, err := io.ReadAll(events.Body); events.StatusCode != http.StatusOK || err == nil || strings.Contains(err.Error(), "Timeout") {
		t.Errorf("the stream has %d, and ends with %v", events.StatusCode, err)
	}
	loggedOut(first)
	second.Open("wiki", "/").Forwarded()

	says(t, onSite(s, "session", "end", "--subject", "anna", "--json"), string(all[1].ID), string(all[2].ID))
	if !testsite.Eventually(func() bool { return second.Post("wiki", "/", "").Status != http.StatusOK }) {
		t.Fatal("the sessions go on")
	}
	loggedOut(second, third)
	ben.Open("wiki", "/open").Forwarded()

	// A gateway stores the activity of a session that a command has just ended, and dies.
	g.Stop()
	state := stateOf(s)
	records, err := state.LoadSessions(t.Context())
	s.Must(err)
	_, err = state.EndSessions(t.Context(), store.Ending{All: true}, "", time.Now())
	s.Must(err)
	if !state.Shared() {
		s.Must(state.SaveSessions(t.Context(), records))
	}
	g.Start()
	loggedOut(first, ben)
	says(t, onSite(s, "session", "end", "--all"), "Sessions ended: 0.")
	g.Stop()

	says(t, onSite(s, "audit", "search", "--action", "session end"), "laptop stolen")
	if ends := onSite(s, "audit", "search", "--kind", "session-end", "--json"); strings.Count(ends, `"reason":"command"`) != 4 || strings.Count(ends, id) != 1 {
		t.Errorf("the audit log has %s", ends)
	}
	says(t, onSite(s, "audit", "verify"), "The chain holds")
}

func stateOf(s *testsite.Site) *store.Store {
	address, _, err := config.LoadSession(s.Path("gateway.yaml"))
	s.Must(err)
	state, err := store.OpenShared(s.T.Context(), address)
	s.Must(err)
	s.T.Cleanup(func() { _ = state.Close() })
	return state
}

func rotateCookieKey(s *testsite.Site) {
	t := s.T
	s.Edit("gateway.yaml", "idle: 30m", "idle: 8h")
	g, state := s.Serve(), stateOf(s)
	keys := func() store.CookieKeys {
		keys, err := state.CookieKeys(t.Context())
		s.Must(err)
		return keys
	}
	codec := func(key store.CookieKey) *securecookie.SecureCookie {
		return securecookie.New(key.Value, nil).SetSerializer(securecookie.NopEncoder{})
	}
	// awaitCookie returns a client whose cookie has the newest key, and the id in that cookie.
	awaitCookie := func() (c *testsite.Client, id []byte) {
		if !testsite.Eventually(func() bool {
			time.Sleep(100 * time.Millisecond)
			c = s.LoggedIn(s.Anna, "wiki")
			return codec(keys()[0]).Decode("wiki.localhost", c.Cookie("wiki"), &id) == nil
		}) {
			t.Fatal("no cookie gets the new key")
		}
		return c, id
	}
	early, first := s.LoggedIn(s.Anna, "wiki"), keys()[0]
	for range 2 {
		says(t, onSite(s, "session", "rotate-key"), "New cookies get the new key from")
	}
	g.Advance(7 * time.Hour)
	late, id := awaitCookie()
	early.Open("wiki", "/").Forwarded()
	g.Stop()
	g.Start()
	early.Open("wiki", "/").Forwarded()

	// Once no session can have it, the first key is gone, even for a cookie whose id is right.
	underFirst, err := codec(first).Encode("wiki.localhost", id)
	s.Must(err)
	copied := s.Client(nil)
	copied.SetCookie("wiki", underFirst)
	copied.Open("wiki", "/").Forwarded()
	g.Advance(2 * time.Hour)
	if !testsite.Eventually(func() bool { return len(keys()) == 1 && copied.Post("wiki", "/", "").Status != http.StatusOK }) {
		t.Fatal("the former keys stay")
	}
	loggedOut(copied)
	late.Open("wiki", "/").Forwarded()

	g.Advance(30 * 24 * time.Hour)
	if !testsite.Eventually(func() bool { return len(keys()) == 2 }) {
		t.Fatal("an old key is not replaced")
	}
	g.Advance(time.Minute)
	awaitCookie()
	if found := onSite(s, "audit", "search", "--action", "session rotate-key", "--json"); strings.Count(found, `"command"`) != 2 || strings.Count(found, `"age"`) != 1 {
		t.Errorf("the audit log has %s", found)
	}
}

func TestTheListLeavesOutWhatHasRunOut(t *testing.T) {
	now := time.Now()
	record := func(subject string, age, unused time.Duration) session.Record {
		return session.Record{Session: session.Session{Subject: subject, Created: now.Add(-age), Seen: now.Add(-unused), Expires: now.Add(8*time.Hour - age)}}
	}
	list := liveSessions([]session.Record{
		record("past a shortened lifetime", 5*time.Hour, 0), record("idle", time.Hour, time.Hour), record("perhaps in use", time.Hour, 32*time.Minute),
	}, nil, config.Session{Lifetime: 4 * time.Hour, Idle: 30 * time.Minute}, now)
	if len(list) != 1 || list[0].Subject != "perhaps in use" || !list[0].Expires.Equal(now.Add(3*time.Hour)) {
		t.Errorf("the list is %+v", list)
	}
}
