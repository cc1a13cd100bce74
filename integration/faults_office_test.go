package integration

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	staff  = 150 // buyers, and as many who are to lose their position
	budget = 4   // orders of each buyer
	// never is a path that is only asked for by those who must be refused.
	never = "/never"
)

const officeRules = `allow read, write if role = Reader and object <= wiki;
allow sign if role = Buyer and quota(%d, 30d, request.amount);
admin see-organisation, see-proposals, see-rules, see-people if acts(Clerk, North);
admin any if acts(Clerk, North) confirm quorum within 1d by acts(Voter, North);
`

var voters = []string{"vera", "vito"}

// office has people browse, sign and vote while things break, and keeps what they were told.
type office struct {
	*testsite.Site
	lag  time.Duration // within which a change is in force everywhere
	ctx  context.Context
	stop context.CancelFunc
	work sync.WaitGroup

	logouts, orders, votes, refusals atomic.Int64

	mu      sync.Mutex
	signed  map[string]string // by its digest, the buyer of each signature that was handed out
	spent   []string          // the buyers who were told so
	applied []int64
	barred  []barred
}

// barred is somebody who has logged out, or has lost their position.
type barred struct {
	visitor
	host string
	from time.Time
}

func newOffice(t *testing.T, lag time.Duration) *office {
	s := newSite(t)
	s.Purchasing("../examples", nil)
	org := "units: {North: {}}\nroles: {Reader: {}, Buyer: {}, Clerk: {}, Voter: {}}\nobjects: {wiki: {unit: North}, orders/north: {unit: North}}\nsubjects:\n"
	add := func(name, role string) {
		org += fmt.Sprintf("  %s: {roles: %s@North, cards: \"upn:%[1]s@example.org\"}\n", name, role)
	}
	for name, role := range map[string]string{"reader": "Reader", "spare": "Buyer", "clerk": "Clerk", voters[0]: "Voter", voters[1]: "Voter"} {
		add(name, role)
	}
	for i := range staff {
		add(fmt.Sprint("buyer", i), "Buyer")
		add(fmt.Sprint("leaver", i), "Reader")
	}
	s.Write("policy/org.yaml", org)
	s.Write("policy/purchasing.rules", fmt.Sprintf(officeRules, budget))
	s.Edit("gateway.yaml", "routes:\n", "managed: proposals\nroutes:\n")
	s.AddRoute("host: wiki.localhost, object: wiki")
	s.AddRoute("host: api.localhost, object: wiki, card: always")
	s.SigningRoute("/sign", "card: always, sign: jws, "+testsite.JSONFields)
	s.Edit("gateway.yaml", "orders.localhost, path: /sign", "api.localhost, path: /sign")
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == never {
			t.Errorf("a request of %s was wrongly allowed", r.Header.Get("Rolegate-Subject"))
		}
	}
	o := &office{Site: s, lag: lag, signed: map[string]string{}}
	// A limit ends a test that hangs. It measures nothing.
	o.ctx, o.stop = context.WithTimeout(t.Context(), 8*time.Minute)
	return o
}

func (o *office) open() {
	o.T.Cleanup(o.work.Wait)
	for _, round := range []func(int){o.browse, o.sign, o.vote, o.intrude} {
		o.work.Go(func() {
			for i := 0; o.pause(1); i++ {
				round(i)
			}
		})
	}
}

// pause bounds the load, and reports whether the office is still open.
func (o *office) pause(tenths int) bool {
	select {
	case <-o.ctx.Done():
	case <-time.After(time.Duration(tenths) * time.Second / 10):
	}
	return o.ctx.Err() == nil
}

// goesOn waits until each kind of work has got further.
func (o *office) goesOn() {
	o.T.Helper()
	counts := map[string]*atomic.Int64{"logouts": &o.logouts, "orders": &o.orders, "votes": &o.votes, "refusals": &o.refusals}
	before := map[string]int64{}
	for name, count := range counts {
		before[name] = count.Load()
	}
	for name, count := range counts {
		if !testsite.Eventually(func() bool { return count.Load() > before[name] }) {
			o.T.Fatalf("the %s have stopped at %d", name, before[name])
		}
	}
}

// note keeps what somebody was told, unless it is only that the office has closed.
func (o *office) note(keep func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ctx.Err() == nil {
		keep()
	}
}

func (o *office) browse(int) {
	reader := o.logIn("reader")
	for range 3 {
		reader.until(http.MethodPost, "wiki", "/open", "", http.StatusOK)
		o.pause(1)
	}
	if reader.logOut() {
		o.note(func() { o.barred = append(o.barred, barred{reader, "wiki", time.Now().Add(o.lag)}) })
		o.logouts.Add(1)
	}
}

// intrude goes by turns to the latest of the barred, and to an earlier one.
func (o *office) intrude(round int) {
	var due []barred
	o.note(func() {
		for _, b := range o.barred {
			if time.Now().After(b.from) {
				due = append(due, b)
			}
		}
	})
	if len(due) > 0 {
		b := due[len(due)-1-round%2*(round/2%len(due))]
		if status := b.try(http.MethodPost, b.host, never, "").status; status == http.StatusUnauthorized || status == http.StatusForbidden {
			o.refusals.Add(1)
		}
	}
}

// sign has two programs of one buyer order until the budget is spent. Each repeats an order that has failed.
func (o *office) sign(round int) {
	name := fmt.Sprint("buyer", round)
	buyer := o.visitor(name)
	var programs sync.WaitGroup
	for program := range 2 {
		programs.Go(func() {
			for i := 0; o.pause(3); i++ {
				key := fmt.Sprint(name, "-", program, "-", i)
				order := strings.Replace(testsite.JSONOrder("1"), "paper", key, 1)
				got := buyer.with("Idempotency-Key", key).until(http.MethodPost, "api", "/sign", order, http.StatusOK, http.StatusForbidden)
				if got.status != http.StatusOK {
					return
				}
				o.note(func() { o.signed[audit.Digest([]byte(got.body))] = name })
				o.orders.Add(1)
			}
		})
	}
	programs.Wait()
	o.note(func() { o.spent = append(o.spent, name) })
}

// vote takes somebody's position away. Each voter answers twice at once, and again until the answer is known to count.
func (o *office) vote(round int) {
	name := fmt.Sprint("leaver", round)
	leaver, clerk := o.visitor(name), o.logIn("clerk")
	leaver.until(http.MethodGet, "api", "/open", "", http.StatusOK)
	var p admin.Proposal
	proposed := clerk.until(http.MethodPost, "gateway", "/api/v1/proposals", `{"operations": ["withdraw subject=`+name+` position=Reader@North"]}`, http.StatusCreated)
	if json.Unmarshal([]byte(proposed.body), &p) != nil {
		return
	}
	path, yes := fmt.Sprint("/api/v1/proposals/", p.ID), fmt.Sprintf(`{"version": %q, "choice": "yes"}`, p.Current().Hash)
	var answers sync.WaitGroup
	for _, voter := range append(voters, voters...) {
		answers.Go(func() {
			v := o.logIn(voter)
			for v.until(http.MethodPost, "gateway", path+"/answers", yes, http.StatusOK, http.StatusConflict, http.StatusForbidden).status == http.StatusForbidden && o.pause(1) {
				v.until(http.MethodGet, "login", "/", "", http.StatusOK)
			}
			v.logOut()
		})
	}
	answers.Wait()
	closed := clerk.until(http.MethodGet, "gateway", path, "", http.StatusOK)
	o.note(func() {
		if err := json.Unmarshal([]byte(closed.body), &p); err != nil || p.State != admin.Applied || len(p.Answers) != len(voters) {
			o.T.Errorf("after all answers: %s, %v", closed.body, err)
		}
		o.applied, o.barred = append(o.applied, p.ID), append(o.barred, barred{leaver, "api", time.Now().Add(o.lag)})
	})
	o.votes.Add(1)
	clerk.logOut()
	o.pause(5)
}

// close stops the work and the nodes, and holds the audit log against what people were told.
func (o *office) close(nodes ...*node) {
	t := o.T
	if o.ctx.Err() != nil {
		t.Fatal("the test has run out of time")
	}
	o.stop()
	o.work.Wait()
	for _, n := range nodes {
		n.stop()
	}
	if r := run(t, o.Dir, nil, binary, "audit", "verify"); r.code != 0 || !strings.Contains(r.stdout, "The chain holds") {
		t.Errorf("audit verify: %+v", r)
	}
	recorded, counts := map[string]string{}, map[string]int{}
	atMost := func(limit int, what string) {
		if counts[what]++; counts[what] > limit {
			t.Errorf("the log has %s %d times", what, counts[what])
		}
	}
	for line := range strings.Lines(run(t, o.Dir, nil, binary, "audit", "search", "--json").stdout) {
		var e audit.Event
		switch o.Must(json.Unmarshal([]byte(line), &e)); {
		case e.Kind == audit.Signature:
			recorded[e.SignatureSHA256] = e.Subject
			atMost(budget, "an order of "+e.Subject)
			atMost(1, "the document "+e.DocumentSHA256)
		case e.Action == audit.PolicyChange:
			atMost(1, "proposal "+e.Details["proposal"]+" applied")
		case e.Action == audit.Answer && e.Outcome == audit.Allow:
			atMost(1, "the answer of "+e.Subject+" to "+e.Details["proposal"])
		case e.Action == audit.Alarm:
			t.Errorf("the log has %s", line)
		}
	}
	received := map[string]int{}
	for digest, buyer := range o.signed {
		if received[buyer]++; recorded[digest] != buyer {
			t.Errorf("a signature that %s has got is not on record", buyer)
		}
	}
	for _, buyer := range o.spent {
		if received[buyer] != budget {
			t.Errorf("%s has got %d signatures for a budget of %d", buyer, received[buyer], budget)
		}
	}
	for _, id := range o.applied {
		if counts[fmt.Sprintf("proposal %d applied", id)] != 1 {
			t.Errorf("the log lacks that proposal %d was applied", id)
		}
	}
	if len(o.spent) == 0 {
		t.Error("no budget was spent")
	}
	t.Logf("%d logouts, %d signatures, %d budgets spent, %d proposals applied, %d intrusions refused",
		o.logouts.Load(), len(o.signed), len(o.spent), len(o.applied), o.refusals.Load())
}
