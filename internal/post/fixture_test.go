package post_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

const day = 24 * time.Hour

var (
	engineer = policy.Position{Role: "Engineer", Unit: "Research"}
	director = policy.Position{Role: "Director", Unit: "Research"}
)

// office is one on a site's state, whose clock a test can put forward.
type office struct {
	*post.Office
	site  *testsite.Site
	cards *auth.Authenticator
	log   testsite.Log
	ahead atomic.Int64
	stop  func()
}

func newSite(t *testing.T) *testsite.Site {
	s := testsite.New(t, time.Now())
	s.Edit("policy/org.yaml", "name: Anna Example,", "name: Anna Example, email: anna@example.org,")
	s.Edit("policy/org.yaml", "subjects:\n", `memberships: {Intern@Research: [Engineer@Research]}
subjects:
  left: {roles: [Engineer@Research], active: false, email: left@example.org}
  former: {roles: [{role: Engineer@Research, until: 2001-01-01}], email: former@example.org}
  deputy: {roles: [{role: Engineer@Research, from: `+time.Now().Add(10*day).Format(time.DateOnly)+`}]}
  carl: {roles: [Buyer@Purchasing]}
`)
	return s
}

func open(s *testsite.Site) *office {
	s.T.Helper()
	o := &office{site: s, stop: func() {}}
	o.restart()
	s.T.Cleanup(func() { o.stop() })
	return o
}

// restart reads the site's files again.
func (o *office) restart() {
	s := o.site
	s.T.Helper()
	o.stop()
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	o.cards, err = auth.New(c.Trust.Entries, c.Policy)
	s.Must(err)
	state, err := store.Open(s.T.Context(), c.State)
	s.Must(err)
	now := func() time.Time { return time.Now().Add(time.Duration(o.ahead.Load())) }
	o.Office = post.New(post.Options{
		Store: state, Policy: func() *policy.Policy { return c.Policy }, Mail: c.Mail, Site: origin.Site{Host: c.Host, Port: 443},
		Log: slog.New(slog.NewJSONHandler(&o.log, nil)), Now: now,
		Holds: func(_ policy.Subject, chain [][]byte) error { _, err := o.cards.Recheck(chain, now()); return err },
	})
	o.stop = func() { s.Must(state.Close()); c.Close() }
}

// run works in the background until the next restart.
func (o *office) run() {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { o.Run(ctx) })
	closeState := o.stop
	o.stop = func() { cancel(); running.Wait(); closeState() }
}

func (o *office) advance(d time.Duration) { o.ahead.Add(int64(d)) }

func (o *office) send(messages ...post.Message) {
	o.site.T.Helper()
	o.site.Must(o.Send(o.site.T.Context(), messages...))
}

func (o *office) inbox(reader policy.Subject) []post.Message {
	o.site.T.Helper()
	messages, err := o.Inbox(o.site.T.Context(), reader, 0, 0)
	o.site.Must(err)
	return messages
}

// has asserts the titles of an inbox, newest first.
func (o *office) has(reader policy.Subject, want ...string) {
	o.site.T.Helper()
	var titles []string
	for _, m := range o.inbox(reader) {
		titles = append(titles, m.Title)
	}
	if got := strings.Join(titles, " | "); got != strings.Join(want, " | ") {
		o.site.T.Errorf("%s has %q, want %q", reader, titles, want)
	}
}
