package oidc

import (
	"net/http"
	"net/url"
	"testing"
)

func FuzzAnAcceptedRequestIsTheCodeFlowAndKeepsItsState(f *testing.F) {
	f.Add("response_type=code&scope=openid&code_challenge_method=S256&code_challenge=0123456789012345678901234567890123456789abc&max_age=5&prompt=login&state=%23a")
	f.Fuzz(func(t *testing.T, text string) {
		query, malformed := parameters(&http.Request{Method: http.MethodGet, URL: &url.URL{RawQuery: text}, Body: http.NoBody})
		if malformed != nil {
			return
		}
		back, err := url.Parse(returnAddress("https://service.example/a?b=c", query.Get("state"), url.Values{}))
		if err != nil || back.Host != "service.example" || back.Query().Get("b") != "c" || back.Query().Get("state") != query.Get("state") {
			t.Fatalf("returns to %v, %v", back, err)
		}
		if demand, _ := readDemand(query); demand.MaxAge < 0 {
			t.Fatalf("demands %+v", demand)
		}
		if checkFlow(query) == nil && (query.Get("response_type") != "code" || query.Get("code_challenge_method") != "S256" || len(query.Get("code_challenge")) != 43) {
			t.Fatalf("accepts %v", query)
		}
	})
}
