package server_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store"
)

func TestTheLeaseAlsoBindsRequestsWithoutALogin(t *testing.T) {
	s, link := newPair(t)
	s.Handler = endless
	s.Edit("gateway.yaml", "public: true", "public: true, fields: {n: {from: \"json:$.n\", type: number}}")
	s.Rule("allow write if object <= www;")
	stranger := s.Client(nil).At(s.Serve().Other)
	stream, err := stranger.Do(stranger.Request(http.MethodGet, s.URL("www", "/stream"), "")) //nolint:bodyclose // It is closed below.
	s.Must(err)
	defer stream.Body.Close()

	// The gateway asks for the body once it has let the request in.
	slow := stranger.Request(http.MethodPost, s.URL("www", "/"), `{"n":1}`, "Content-Type: application/json", "Expect: 100-continue")
	stranger.Transport.ExpectContinueTimeout = time.Minute
	slow.Body = io.NopCloser(io.MultiReader(onRead(func() {
		link.Cut()
		if _, err := io.Copy(io.Discard, stream.Body); stream.StatusCode != http.StatusOK || err == nil || strings.Contains(err.Error(), "Timeout") {
			t.Errorf("the stream had the status %d, and ended with %v", stream.StatusCode, err)
		}
	}), slow.Body))
	stranger.Send(slow).Refused(http.StatusServiceUnavailable, "not-current")
	link.Mend()
}

// onRead is an empty reader that takes its time.
type onRead func()

func (act onRead) Read([]byte) (int, error) {
	act()
	return 0, io.EOF
}

func TestALogoutEndsASessionThatOnlyAnotherNodeKnowsToBeInUse(t *testing.T) {
	s, link := newPair(t)
	g := s.Serve()
	g.Freeze()
	anna := s.LoggedIn(s.Anna, "wiki")
	g.Advance(30*time.Minute - time.Second)
	anna.At(g.Other).Post("wiki", "/", "").Forwarded()
	g.Advance(2 * time.Second)
	anna.At(g).Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	state, err := store.OpenReadOnly(t.Context(), link.URL)
	s.Must(err)
	defer state.Close()
	if stored, err := state.LoadSessions(t.Context()); len(stored) > 0 || err != nil {
		t.Fatalf("%d sessions are left, %v", len(stored), err)
	}
	loggedOut(t, anna.At(g.Other))
}
