package proxy_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
)

const (
	traceID     = "7d1c0a52e3b94f6688a01b2c3d4e5f60"
	spanID      = "1a2b3c4d5e6f7081"
	traceparent = "00-" + traceID + "-" + spanID + "-01"
)

func TestOnlyAValidTraceContextIsPassedOn(t *testing.T) {
	s := newSite(t)
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	for _, c := range []struct {
		sent          []string
		parent, state string
	}{
		{[]string{"traceparent: " + traceparent, "tracestate: a=1", "tracestate: b=2"}, traceparent, "a=1,b=2"},
		{[]string{"traceparent: " + traceparent, "tracestate: <script>"}, traceparent, ""},
		{[]string{"traceparent: 01" + traceparent[2:] + "-later"}, traceparent, ""},
		{[]string{"traceparent: " + traceparent, "traceparent: " + traceparent}, "", ""},
		{[]string{"traceparent: " + strings.ToUpper(traceparent), "tracestate: a=1"}, "", ""},
		{[]string{"traceparent: 00-" + strings.Repeat("0", 32) + "-" + spanID + "-01"}, "", ""},
		{[]string{"traceparent: ff" + traceparent[2:]}, "", ""},
		{[]string{"tracestate: a=1"}, "", ""},
	} {
		got := anna.Open("wiki", "/traced", c.sent...).Forwarded().Header
		expect(t, c.sent[0], strings.Join(got["Traceparent"], "|")+" "+strings.Join(got["Tracestate"], "|"), c.parent+" "+c.state)
		expect(t, "the log has the trace", strings.Contains(g.Log.Await(t, `"/traced"`), `"trace_id":"`+traceID), c.parent != "")
	}
	anna.Open("wiki", "/signed", "traceparent: "+traceparent).Refused(http.StatusForbidden, "denied")
	expect(t, "a refusal has the trace", strings.Contains(g.Log.Await(t, `"refused"`), traceID), true)
}

func TestABackendThatMayNotKnowThePersonGetsATraceOfItsOwn(t *testing.T) {
	t.Parallel()
	for _, identity := range []string{"role", "pseudonym"} {
		t.Run(identity, func(t *testing.T) {
			s := newSite(t)
			s.Route("identity: " + identity)
			g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
			seen := map[string]bool{traceID: true, spanID: true}
			for range 2 {
				got := anna.Open("wiki", "/traced", "traceparent: "+traceparent, "tracestate: user=anna", "baggage: user=anna").Forwarded().Header
				ids := regexp.MustCompile(`^00-([0-9a-f]{32})-([0-9a-f]{16})-01$`).FindStringSubmatch(got.Get("Traceparent"))
				if ids == nil || seen[ids[1]] || seen[ids[2]] || got["Tracestate"] != nil || got["Baggage"] != nil {
					t.Fatalf("the backend got %v", got)
				}
				seen[ids[1]], seen[ids[2]] = true, true
				expect(t, "the log joins the two", strings.Contains(g.Log.Await(t, `"/traced"`), traceID+`","backend_trace_id":"`+ids[1]), true)
			}
		})
	}
}
