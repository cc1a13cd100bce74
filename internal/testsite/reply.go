package testsite

import (
	"crypto/tls"
	"net/http"
	"strings"
	"testing"
)

// Reply is an answer, and what reached the backend on the way to it.
type Reply struct {
	Status, Proto int
	Header        http.Header
	TLS           *tls.ConnectionState
	Body          string
	Problem       Problem
	Seen          []*http.Request

	t *testing.T
}

// NewReply is for a client other than this package's to fill in.
func (s *Site) NewReply() Reply { return Reply{t: s.T} }

// Problem is a refusal in JSON.
type Problem struct {
	Status         int
	Reason, Detail string
	RequestID      string   `json:"request_id"`
	AllowedAs      []string `json:"allowed_as"`
	Needs          []struct{ Need, Detail string }
	Names          []string
}

// Forwarded asserts that the backend answered, and returns the one request that it got.
func (r Reply) Forwarded() *http.Request {
	r.t.Helper()
	if r.Status != http.StatusOK || len(r.Seen) != 1 {
		r.t.Fatalf("got %d %s and the backend saw %d requests; want 200 and one", r.Status, r.Body, len(r.Seen))
	}
	return r.Seen[0]
}

// Answered asserts the gateway's own status, and that the backend saw nothing.
func (r Reply) Answered(status int) Reply {
	r.t.Helper()
	if r.Status != status || len(r.Seen) != 0 {
		r.t.Fatalf("got %d %s and the backend saw %d requests; want %d and none", r.Status, r.Body, len(r.Seen), status)
	}
	return r
}

// Refused asserts a refusal in JSON, and that the backend saw nothing.
func (r Reply) Refused(status int, reason string) Reply {
	r.t.Helper()
	if r.Answered(status); r.Problem.Reason != reason || r.Problem.Status != status || r.Problem.Detail == "" || r.Problem.RequestID == "" {
		r.t.Fatalf("got %s; want the reason %q, a detail and a request id", r.Body, reason)
	}
	return r
}

// Redirected asserts a 302 to an address that starts with prefix, and returns that address.
func (r Reply) Redirected(prefix string) string {
	r.t.Helper()
	location := r.Answered(http.StatusFound).Header.Get("Location")
	if !strings.HasPrefix(location, prefix) {
		r.t.Fatalf("redirected to %q, want %s…", location, prefix)
	}
	return location
}

// Shows asserts that the body has each text.
func (r Reply) Shows(texts ...string) Reply {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.Body, text) {
			r.t.Fatalf("the reply lacks %q:\n%s", text, r.Body)
		}
	}
	return r
}
