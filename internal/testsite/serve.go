package testsite

import (
	"cmp"
	"context"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/server"
)

// Gateway runs in the test's own process, on a clock that the test can put forward.
type Gateway struct {
	Log    Log
	ahead  atomic.Int64
	frozen atomic.Pointer[time.Time]
	t      *testing.T
	server *server.Server
	site   *Site
	stop   func()

	Other *Gateway // the second node, after TwoNodes
	first *Gateway // of that second node
}

// Now is the gateway's time.
func (g *Gateway) Now() time.Time {
	now := time.Now()
	if frozen := g.frozen.Load(); frozen != nil {
		now = *frozen
	}
	return now.Add(time.Duration(g.ahead.Load()))
}

// Freeze stops the clock, which then only Advance moves.
func (g *Gateway) Freeze() { g.frozen.Store(new(time.Now())) }

// Advance puts the clock forward.
func (g *Gateway) Advance(d time.Duration) { g.ahead.Add(int64(d)) }

// Settle waits for a reload, in which the gateway looks at every session and stream.
func (g *Gateway) Settle() {
	g.t.Helper()
	const done = `"msg":"reloaded","part":"policy"`
	before := strings.Count(g.Log.String(), done)
	g.server.Reload()
	if !Eventually(func() bool { return strings.Count(g.Log.String(), done) > before }) {
		g.t.Fatal("the gateway did not reload")
	}
	if g.Other != nil {
		g.Other.Settle()
	}
}

// TryReload does what SIGHUP does, and returns the log's line on what has become of gateway.yaml.
func (g *Gateway) TryReload() (line string) {
	g.t.Helper()
	before := len(g.Log.String())
	g.server.Reload()
	if !Eventually(func() bool {
		line = aboutConfiguration.FindString(g.Log.String()[before:])
		return line != ""
	}) {
		g.t.Fatal("the gateway did not reload")
	}
	return line
}

var aboutConfiguration = regexp.MustCompile(`(?m)^.*"part":"configuration".*$`)

// Reload is TryReload for a file that must be taken up.
func (g *Gateway) Reload() {
	g.t.Helper()
	if line := g.TryReload(); !strings.Contains(line, `"msg":"reloaded"`) {
		g.t.Fatal(line)
	}
}

// Serve runs a gateway until the test ends.
func (s *Site) Serve() *Gateway {
	s.T.Helper()
	g := &Gateway{t: s.T, site: s, stop: func() {}}
	s.T.Cleanup(func() { g.stop() })
	if g.Start(); s.pair != nil {
		s.serveSecond(g)
	}
	return g
}

// Monitor returns the address of the monitor listener, without a path.
func (g *Gateway) Monitor() string { return "http://" + g.server.AddrOf("monitor").String() }

// Stop ends the gateway, whose clock goes on.
func (g *Gateway) Stop() { g.stop() }

// Start runs the gateway again, on the port that it had.
func (g *Gateway) Start() {
	s := g.site
	s.T.Helper()
	c, err := config.Load(s.Path("gateway.yaml"), g.Now())
	s.Must(err)
	if g.stop = c.Close; g.server != nil {
		c.Listen = g.server.Addr().String()
	}
	site := cmp.Or(g.first, g)
	if g.first != nil {
		c.State, c.PublicPort = s.pair.link.URL, s.Addr.Port
	}
	g.server, err = server.Open(s.T.Context(), c, &g.Log, site.Now)
	s.Must(err)
	s.Addr = site.server.Addr()
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- g.server.Run(ctx) }()
	g.stop = sync.OnceFunc(func() {
		defer c.Close()
		stop()
		if err := <-done; err != nil || s.T.Failed() {
			s.T.Errorf("the gateway ended with %v:\n%s", err, &g.Log)
		}
	})
}

// Route adds keys, written as in a YAML mapping on one line, to the route of wiki.localhost.
func (s *Site) Route(keys string) { s.Edit("gateway.yaml", "object: wiki", "object: wiki, "+keys) }

// AddRoute adds a route to the backend.
func (s *Site) AddRoute(keys string) {
	s.Write("gateway.yaml", s.Read("gateway.yaml")+`  - {to: "`+s.Backend.URL+`", `+keys+"}\n")
}

// Rule adds rules to the policy.
func (s *Site) Rule(text string) { s.Write("policy/site.rules", s.Read("policy/site.rules")+text+"\n") }
