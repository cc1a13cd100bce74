package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/testsite"
)

// company is examples/company on two nodes.
type company struct {
	*testsite.Site
	*testsite.Gateway
}

func newCompany(t *testing.T) company {
	t.Helper()
	s, _ := newPair(t)
	s.Company("../../examples")
	return company{s, s.Serve()}
}

func (c company) person(name string) *testsite.Client {
	return c.LoggedIn(c.Issue(testsite.Card(name), nil), "wiki")
}

func (c company) post(who *testsite.Client, path, body string) testsite.Reply {
	return who.Send(who.Request(http.MethodPost, c.URL("gateway", "/api/v1"+path), body, "Content-Type: application/json"))
}

func (c company) propose(who, operation string) (p admin.Proposal) {
	c.T.Helper()
	c.Must(json.Unmarshal([]byte(c.post(c.person(who), "/proposals", fmt.Sprintf(`{"operations": [%q]}`, operation)).Answered(http.StatusCreated).Body), &p))
	return p
}

func (c company) approve(who *testsite.Client, p admin.Proposal) testsite.Reply {
	return c.post(who, fmt.Sprintf("/proposals/%d/answers", p.ID), fmt.Sprintf(`{"version": %q, "choice": "yes"}`, p.Current().Hash))
}

// approveAtOnce has a person answer one proposal on each node, and counts the answers that are taken.
func (c company) approveAtOnce(who string, here, there admin.Proposal) (taken int) {
	person := c.person(who)
	var replies [2]testsite.Reply
	var both sync.WaitGroup
	both.Go(func() { replies[0] = c.approve(person.At(c.Gateway), here) })
	both.Go(func() { replies[1] = c.approve(person.At(c.Other), there) })
	both.Wait()
	for _, reply := range replies {
		if reply.Status == http.StatusOK {
			taken++
		} else if reason := reply.Problem.Reason; reason != "closed" && reason != admin.FreshCard {
			c.T.Errorf("got %s", reply.Body)
		}
	}
	return taken
}

func (c company) versions(dora *testsite.Client) int {
	return strings.Count(dora.Open("gateway", "/api/v1/versions").Answered(http.StatusOK).Body, `"number"`)
}

func TestAProposalAppliesOnceAndReachesEveryNode(t *testing.T) {
	c := newCompany(t)
	tess := c.person("tess")
	dismissal := c.propose("cleo", "deactivate-subject subject=tess")
	if taken := c.approveAtOnce("dora", dismissal, dismissal); taken != 1 {
		t.Errorf("one proposal has taken %d answers of one person", taken)
	}
	for _, node := range []*testsite.Gateway{c.Gateway, c.Other} {
		comesTo(t, http.StatusOK, http.StatusUnauthorized, func() testsite.Reply { return tess.At(node).Get(c.URL("gateway", "/api/v1/me")) })
		c.Client(c.Issue(testsite.Card("tess"), nil)).At(node).Open("wiki", "/").Refused(http.StatusUnauthorized, "inactive")
	}
	if taken := c.approveAtOnce("dora", c.propose("cleo", "create-role role=Pilot"), c.propose("cleo", "create-role role=Cook")); taken != 1 {
		t.Errorf("one signature of a card has served for %d answers", taken)
	}
	if got := c.versions(c.person("dora")); got != 3 {
		t.Errorf("there are %d versions", got)
	}
}

func TestATimerFiresOnceThoughItsNodeHasGone(t *testing.T) {
	c := newCompany(t)
	p := c.propose("dirk", `add-rule sphere=VPN text="testers: allow read if role = Tester and object.unit = unit;"`)
	c.approve(c.person("vera").At(c.Gateway), p).Answered(http.StatusOK).Shows(`"state":"open"`)
	reads := func(node *testsite.Gateway) testsite.Reply {
		return c.Client(c.Issue(testsite.Card("tess"), nil)).At(node).Open("wiki", "/vpn")
	}
	reads(c.Other).Refused(http.StatusForbidden, "denied")
	c.Stop()
	c.Advance(601 * time.Minute)
	c.Other.Log.Await(t, `"state":"applied"`)
	reads(c.Other).Forwarded()
	c.Start()
	reads(c.Gateway).Forwarded()
	if got := c.versions(c.person("dora")); got != 2 {
		t.Errorf("there are %d versions", got)
	}
}
