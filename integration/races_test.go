package integration

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// together sends requests at once, over HTTP/1.1 so that each has its own connection, and counts the statuses.
func together(s *testsite.Site, c *testsite.Client, requests []*http.Request) (statuses map[int]int, seen []*http.Request) {
	statuses, c = map[int]int{}, c.Speaking(1)
	var mu sync.Mutex
	var clients sync.WaitGroup
	seen = s.Watch(func() {
		for _, r := range requests {
			clients.Go(func() {
				response, err := c.Do(r)
				if err != nil {
					s.T.Error(err)
					return
				}
				defer response.Body.Close()
				mu.Lock()
				defer mu.Unlock()
				statuses[response.StatusCode]++
			})
		}
		clients.Wait()
	})
	return statuses, seen
}

func TestOfFiftyParallelRequestsAQuotaOfTenLetsTenThrough(t *testing.T) {
	s := newSite(t)
	s.Rule("deny write if not quota(10, 1h);")
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")
	var requests []*http.Request
	for i := range 50 {
		requests = append(requests, anna.Request(http.MethodPost, s.URL("wiki", fmt.Sprint("/", i)), ""))
	}
	if statuses, seen := together(s, anna, requests); statuses[http.StatusOK] != 10 || statuses[http.StatusForbidden] != 40 || len(seen) != 10 {
		t.Errorf("the statuses are %v, and the backend saw %d requests", statuses, len(seen))
	}
	s.Client(s.Ben).Post("api", "/", "").Forwarded()
}

func TestRacingRequestsCannotTakeBothHalvesOfAFourEyesRule(t *testing.T) {
	s := newSite(t)
	s.Route("actions: {PUT: sign}")
	s.Rule("allow sign if not done(subject, write, object); deny write if done(subject, sign, object);")
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")
	var requests []*http.Request
	for i := range 50 {
		requests = append(requests, anna.Request([]string{http.MethodPost, http.MethodPut}[i%2], s.URL("wiki", fmt.Sprint("/", i/2)), ""))
	}
	_, seen := together(s, anna, requests)
	paths := map[string]bool{}
	for _, r := range seen {
		paths[r.URL.Path] = true
	}
	if len(seen) != 25 || len(paths) != 25 {
		t.Errorf("the backend saw %d requests for %d orders, want one for each of 25", len(seen), len(paths))
	}
}
