package server_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/email/mailtest"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/server"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

var cluster pgtest.Server

func TestMain(m *testing.M) {
	defer cluster.Close()
	m.Run()
}

func newPair(t *testing.T) (*testsite.Site, *pgtest.Link) {
	t.Helper()
	s := newSite(t)
	return s, s.TwoNodes(cluster.Database(t) + "&connect_timeout=1&statement_timeout=3000")
}

// comesTo waits for a status. No request that begins after the lease may get the former one.
// It returns a later reply than the first, whose request may have been cut on its way to the backend.
func comesTo(t *testing.T, former, status int, ask func() testsite.Reply) (reply testsite.Reply) {
	t.Helper()
	limit := time.Now().Add(store.Lease)
	if !testsite.Eventually(func() bool {
		late := time.Now().After(limit)
		if reply = ask(); late && reply.Status == former {
			t.Fatalf("still %d after the lease", former)
		}
		return reply.Status == status
	}) {
		t.Fatalf("got %d %s, want %d", reply.Status, reply.Body, status)
	}
	return ask()
}

func loggedOut(t *testing.T, c *testsite.Client) {
	t.Helper()
	comesTo(t, http.StatusOK, http.StatusUnauthorized, func() testsite.Reply { return c.Post("wiki", "/", "") }).Refused(http.StatusUnauthorized, "session-unknown")
}

// streaming opens a reply that never ends by itself, and returns what waits for its end.
func streaming(s *testsite.Site, c *testsite.Client) (awaitCut func()) {
	s.T.Helper()
	reply, err := c.Do(c.Request(http.MethodGet, s.URL("wiki", "/stream"), "")) //nolint:bodyclose // awaitCut does
	s.Must(err)
	return func() {
		s.T.Helper()
		defer reply.Body.Close()
		if _, err := io.Copy(io.Discard, reply.Body); reply.StatusCode != http.StatusOK || err == nil || strings.Contains(err.Error(), "Timeout") {
			s.T.Errorf("the stream had the status %d, and ended with %v", reply.StatusCode, err)
		}
	}
}

func endless(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/stream" {
		w.Header().Set("Content-Type", "text/event-stream")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}
}

func TestASessionIsTheSameOnEveryNode(t *testing.T) {
	s, link := newPair(t)
	s.Handler = endless
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki", "orders")
	here, there := anna.At(g), anna.At(g.Other)
	here.Post("wiki", "/", "").Forwarded()
	there.Post("wiki", "/", "").Forwarded()

	here.Post("gateway", "/position", "position=Buyer@Purchasing").Answered(http.StatusSeeOther)
	comesTo(t, http.StatusForbidden, http.StatusOK, func() testsite.Reply { return there.Post("orders", "/", "") })
	there.Post("gateway", "/position", "position=Engineer@Research").Answered(http.StatusSeeOther)

	// Use on one node keeps it from going idle on the other.
	g.Advance(20 * time.Minute)
	used := g.Now().Truncate(time.Second)
	there.Post("wiki", "/", "").Forwarded()
	state, err := store.OpenReadOnly(t.Context(), link.URL)
	s.Must(err)
	defer state.Close()
	if !testsite.Eventually(func() bool {
		stored, _ := state.LoadSessions(t.Context())
		return len(stored) == 1 && stored[0].Seen.After(used)
	}) {
		t.Fatal("the use was not stored")
	}
	s.Client(nil).At(g).Open("gateway", keyring.Path) // which waits for the feed
	g.Advance(20 * time.Minute)
	here.Post("wiki", "/", "").Forwarded()
	if !testsite.Eventually(func() bool { return there.Post("wiki", "/", "").Status == http.StatusOK }) {
		t.Fatal("the session has gone idle")
	}

	awaitCut := streaming(s, there)
	here.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	loggedOut(t, there)
	awaitCut()
}

func TestCommandsReachEveryNode(t *testing.T) {
	s, link := newPair(t)
	g := s.Serve()
	command, err := store.OpenShared(t.Context(), link.URL)
	s.Must(err)
	defer command.Close()
	before := s.LoggedIn(s.Anna, "wiki")
	_, err = command.RotateCookieKey(t.Context(), g.Now(), 8*time.Hour)
	s.Must(err)
	g.Advance(time.Minute)
	after := s.LoggedIn(s.Anna, "wiki")
	for range 2 {
		before.Post("wiki", "/", "").Forwarded()
	}
	for range 2 {
		after.Post("wiki", "/", "").Forwarded()
	}
	_, err = command.EndSessions(t.Context(), store.Ending{All: true}, "", g.Now())
	s.Must(err)
	for _, node := range []*testsite.Gateway{g, g.Other} {
		after.At(node).Get(s.URL("gateway", "/api/v1/me")).Refused(http.StatusUnauthorized, "session-unknown")
		before.At(node).Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
	}
}

func TestCodesNoncesAndTabsAreSharedByTheNodes(t *testing.T) {
	s, _ := newPair(t)
	g := s.Serve()
	c := s.Client(s.Anna)
	here, there := c.At(g), c.At(g.Other)
	callback := here.Get(here.Get(s.URL("wiki", "/")).Redirected(s.URL("login", ""))).Redirected(s.URL("wiki", "/.rolegate/"))
	there.Get(callback).Redirected(s.URL("wiki", "/"))
	here.Post("wiki", "/", "").Forwarded()
	if replay := here.Get(callback); replay.Problem.Reason != "bad-code" || replay.Header.Get("Set-Cookie") != "" {
		t.Errorf("a code that another node has taken gives %d %s", replay.Status, replay.Body)
	}

	c = s.Client(nil)
	here, there = c.At(g), c.At(g.Other)
	answer := s.Answer(s.Ben, s.URL("gateway", ""), here.Challenge())
	there.Post("gateway", "/login", answer).Answered(http.StatusSeeOther)
	for _, node := range []*testsite.Client{here, there} {
		node.Post("gateway", "/login", answer).Refused(http.StatusUnauthorized, "bad-nonce")
	}

	first, second := s.Client(s.Anna).At(g), s.Client(s.Anna).At(g.Other)
	first.Open("gateway", "/", "Sec-Fetch-Dest: document").Answered(http.StatusOK)
	second.Open("wiki", "/", "Sec-Fetch-Dest: document").Forwarded()
	first.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	loggedOut(t, second)
}

func TestANodeThatIsCutOffServesOutItsLeaseAndThenRefuses(t *testing.T) {
	s, link := newPair(t)
	s.Handler = endless
	s.Edit("gateway.yaml", "trust:", "monitor: {listen: 127.0.0.1:0}\ntrust:")
	g := s.Serve()
	stays, leaves := s.LoggedIn(s.Anna, "wiki").At(g.Other), s.LoggedIn(s.Anna, "wiki")
	leaves.At(g.Other).Post("wiki", "/", "").Forwarded()
	byCard, awaitCut := s.Client(s.Anna).At(g.Other), streaming(s, stays)
	readiness := func() string {
		reply, err := http.Get(g.Other.Monitor() + "/readyz")
		s.Must(err)
		defer reply.Body.Close()
		text, _ := io.ReadAll(reply.Body)
		return strings.TrimSpace(string(text))
	}

	link.Cut()
	stays.Post("wiki", "/", "").Forwarded() // so it has not asked the database
	reply := comesTo(t, http.StatusOK, http.StatusServiceUnavailable, func() testsite.Reply { return stays.Post("wiki", "/", "") })
	if reply.Refused(http.StatusServiceUnavailable, "not-current"); reply.Header.Get("Retry-After") == "" {
		t.Errorf("the refusal has %v", reply.Header)
	}
	for _, host := range []string{"api", "www", "login", "gateway"} {
		byCard.Open(host, "/").Refused(http.StatusServiceUnavailable, "not-current")
	}
	if awaitCut(); readiness() != "not ready: not current" {
		t.Errorf("it is %s", readiness())
	}

	leaves.At(g).Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	link.Mend()
	if !testsite.Eventually(func() bool {
		if reply := leaves.At(g.Other).Post("wiki", "/", ""); len(reply.Seen) > 0 {
			t.Fatal("it serves a session that ended while it was away")
		}
		return readiness() == "ready"
	}) {
		t.Fatal("it has not come back")
	}
	loggedOut(t, leaves.At(g.Other))
	// Its writer may take longer to give up the old connection.
	if !testsite.Eventually(func() bool {
		return stays.Post("gateway", "/position", "position=Buyer@Purchasing").Status == http.StatusSeeOther
	}) {
		t.Fatal("it cannot write")
	}
}

func TestWhatOneNodeFetchesOfARevocationReachesTheOther(t *testing.T) {
	s, _ := newPair(t)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, s.Read("crls/example.crl")) }))
	defer web.Close()
	listed := testsite.Card("anna")
	listed.CRLDistributionPoints = []string{web.URL}
	anna := s.Issue(listed, nil)
	s.Edit("gateway.yaml", "crls: [crls]", "fetch: true")
	g := s.Serve()
	session, byCard := s.LoggedIn(anna, "wiki").At(g.Other), s.Client(anna).At(g.Other)
	byCard.Open("api", "/").Forwarded()

	// The clock stays, so only the node that starts has a cause of its own to fetch.
	g.Stop()
	s.Revoke(anna)
	g.Start()
	if !testsite.Eventually(func() bool {
		s.Client(anna).At(g).Open("api", "/")
		return byCard.Open("api", "/").Problem.Reason == "revoked"
	}) {
		t.Fatal("the other node still takes the card")
	}
	session.Post("wiki", "/", "").Answered(http.StatusUnauthorized)
}

func TestNodesPublishTheSameKeysThroughARotation(t *testing.T) {
	s, _ := newPair(t)
	g := s.Serve()
	keys := func(node *testsite.Gateway) string {
		return s.Client(nil).At(node).Open("gateway", keyring.Path).Answered(http.StatusOK).Shows(`"kid"`).Body
	}
	before := keys(g)
	if got := keys(g.Other); got != before {
		t.Errorf("one has %s, and the other %s", before, got)
	}
	g.Stop()
	g.Advance(200 * 24 * time.Hour)
	g.Start()
	if after, got := keys(g), keys(g.Other); after == before || got != after {
		t.Errorf("from %s, one has come to %s, and the other to %s", before, after, got)
	}
}

func TestOneNodeSendsEachEMail(t *testing.T) {
	s, _ := newPair(t)
	mail := mailtest.Start(s, "starttls", "")
	mailtest.Configure(s, mail.Address, "ca: root.crt")
	s.Edit("policy/org.yaml", "Example, roles: [Engineer", "Example, email: anna@example.org, roles: [Engineer")
	g := s.Serve()
	expiring := testsite.Card("anna")
	expiring.NotBefore, expiring.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(20*24*time.Hour)
	anna := s.Client(s.Issue(expiring, nil))
	anna.At(g).Open("api", "/").Forwarded()
	anna.At(g.Other).Open("api", "/").Forwarded()
	for _, want := range []string{"in 20 days", "in 6 days"} {
		if got := mail.Next(); !strings.Contains(got.Title, want) {
			t.Fatalf("got %q, want %q", got.Title, want)
		}
		g.Advance(14 * 24 * time.Hour)
	}
}

func TestASecondNodeMayNotServeTheSameCA(t *testing.T) {
	s := newSite(t)
	s.UseDatabase(cluster.Database(t))
	s.Must(ca.Init(t.Context(), ca.Plan{Dir: s.Path("ca"), Subject: ca.Subject{Name: "Staff CA"}}, time.Now))
	s.Edit("gateway.yaml", "routes:", "ca: {listen: \"127.0.0.1:0\"}\nroutes:")
	g := s.Serve()
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	defer c.Close()
	if _, err := server.Open(t.Context(), c, io.Discard, time.Now); err == nil || !strings.Contains(err.Error(), "another node is serving this CA") {
		t.Fatalf("got %v", err)
	}
	g.Stop()
	g.Start()
}

func TestANodeWarnsWhileAnotherHasLoadedOtherFiles(t *testing.T) {
	s, link := newPair(t)
	g := s.Serve()
	other, err := store.OpenShared(t.Context(), link.URL)
	s.Must(err)
	defer other.Close()
	if !testsite.Eventually(func() bool {
		s.Must(other.Announce(t.Context(), store.OfFolders, "the digest of other files"))
		g.Advance(time.Second)
		return strings.Contains(g.Log.String(), "a policy folder that differs")
	}) {
		t.Error("there is no warning")
	}
}
