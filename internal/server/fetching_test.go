package server_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestEachKindOfUnknownStatusHasItsOwnMessageAndMetric(t *testing.T) {
	s := newSite(t)
	var down atomic.Bool
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if down.Load() || r.Method != http.MethodGet {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		http.ServeFile(w, r, s.Path("crls/example.crl"))
	}))
	defer web.Close()
	listed, answered := testsite.Card("anna"), testsite.Card("anna")
	listed.CRLDistributionPoints, answered.OCSPServer = []string{web.URL}, []string{web.URL}
	anna, lost := s.Issue(listed, nil), s.Issue(listed, nil)
	s.PublishCRL(time.Now().Add(10*time.Minute), lost.Certificate)
	s.Edit("gateway.yaml", "crls: [crls]", "fetch: true")
	s.Edit("gateway.yaml", "trust:", "monitor: {listen: 127.0.0.1:0}\ntrust:")
	g := s.Serve()
	_, monitor, _ := strings.Cut(g.Log.Await(t, `"for":"monitor"`), `"address":"`)

	session := s.LoggedIn(anna, "wiki")
	s.Client(lost).Open("api", "/").Refused(http.StatusUnauthorized, "revoked").Shows("has been revoked")
	s.Client(s.Ben).Open("api", "/").Refused(http.StatusUnauthorized, "no-crl").Shows("there is no list")
	s.Client(s.Issue(answered, nil)).Open("api", "/").Refused(http.StatusUnauthorized, "responder-unreachable").Shows("HTTP status 503")
	down.Store(true)
	g.Advance(11 * time.Minute)
	session.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "crl-expired").Shows("expired on", "HTTP status 503")
	g.Log.Await(t, `"msg":"fetch failed","kind":"crl"`)

	reply, err := http.Get("http://" + strings.TrimSuffix(monitor, "\"}\n") + "/metrics")
	s.Must(err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	s.Must(err)
	for _, reason := range []string{"revoked", "no-crl", "responder-unreachable", "crl-expired"} {
		if !strings.Contains(string(text), `rolegate_refusals_total{reason="`+reason+`"} 1`+"\n") {
			t.Errorf("%s is not counted once:\n%s", reason, text)
		}
	}

	// The session outlasts the outage, and a reload keeps what was fetched.
	s.PublishCRL(time.Now().Add(time.Hour), lost.Certificate)
	down.Store(false)
	g.Settle()
	g.Advance(time.Minute)
	if !testsite.Eventually(func() bool { return session.Post("wiki", "/", "").Status == http.StatusOK }) {
		t.Error("the session did not come back")
	}
}
