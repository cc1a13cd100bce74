// Package proxy matches a request to a route, asks the policy, and forwards
// what it allows. Who the caller is, and how a refusal looks, is up to a [Gate].
package proxy

import (
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/headers"
	"github.com/rolegate/rolegate/session"
)

const (
	// ReservedPath, and all under it, is never forwarded.
	ReservedPath = "/.rolegate/"
	// CookiePrefix starts the names of the cookies that backends neither see nor set.
	CookiePrefix = headers.CookiePrefix
)

// Gate is the login system in front of a Proxy.
type Gate interface {
	// Identify returns who sent r: by the connection's certificate if byCard,
	// else by its session.
	Identify(r *http.Request, byCard bool) (*Caller, error)
	// Device returns the policy's host whose device certificate r's connection has shown, if any.
	Device(r *http.Request) string
	// RecheckDevice is Device for a request that is under way. It must not wait.
	RecheckDevice(r *http.Request) string
	// Challenge answers a request that needs a login. The cause came from
	// Identify or from Caller.Alive.
	Challenge(w http.ResponseWriter, r *http.Request, byCard bool, cause error)
	// Refuse answers any other request that no backend answered.
	Refuse(w http.ResponseWriter, r *http.Request, refusal Refusal)
}

// Caller is a person who has logged in.
type Caller struct {
	Card     *auth.Card
	Session  session.ID      // empty if the connection's certificate identifies
	Position policy.Position // the active one, unless the request names another
	Signed   time.Time       // when the card last signed
	Proof    auth.Proof
	// Alive fails once the login no longer stands. It is asked at each Sweep
	// while a request is under way; active says that the person is using it.
	Alive func(active bool) error
}

// Refusal says why a request got no answer from a backend.
type Refusal struct {
	Status int
	Reason string // a short code for programs, such as "denied"
	Detail string // a clause that is fit to show to the caller

	Position     policy.Position   // in which a denied caller acted
	Alternatives []policy.Position // the caller's other positions that would be allowed
	Needs        []policy.Need     // what else would get it allowed
	ByCard       bool              // the route has no session whose position could be switched

	Log []slog.Attr // for the operator alone
}

// Options configure a Proxy. All but Record and BehindProxy are required.
type Options struct {
	Routes  []Route
	Port    int                   // the public one
	Policy  func() *policy.Policy // the one in force
	Gate    Gate
	History History
	Now     func() time.Time
	Log     *slog.Logger
	// Record is told each decision before it takes effect. If it fails, nothing is allowed.
	Record func(r *http.Request, caller *Caller, question policy.Request, decision policy.Decision) error
	// BehindProxy says that a client's TLS ends before this Proxy. The policy then
	// learns no address, device, cipher or version, and the front channel is Weak
	// in all but authentication.
	BehindProxy bool
}

// Proxy is an http.Handler for the hosts of its routes.
type Proxy struct {
	opts    Options
	port    string
	table   atomic.Pointer[table]
	streams streams
	buffers buffers
	issuer  *assertion.Issuer // nil outside the gateway
}

// New fails on what Check finds without a policy.
func New(opts Options) (*Proxy, error) {
	if opts.Policy == nil || opts.Gate == nil || opts.History == nil || opts.Now == nil || opts.Log == nil || opts.Port == 0 {
		return nil, errors.New("proxy: a port, a policy, a gate, a history, a clock and a log are required")
	}
	p := &Proxy{opts: opts, port: strconv.Itoa(opts.Port)}
	p.table.Store(&table{})
	if err := p.SetRoutes(opts.Routes); err != nil {
		return nil, err
	}
	p.opts.Routes = nil // or they would outlive their successors
	return p, nil
}

// begin reads the routes first, so that they are never newer than the policy.
func (p *Proxy) begin(w http.ResponseWriter, r *http.Request) *exchange {
	return &exchange{proxy: p, w: w, r: r, table: p.table.Load(), policy: p.opts.Policy(), began: p.opts.Now()}
}

// ServeHTTP implements http.Handler.
func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := p.begin(w, r)
	if !x.match() || x.answeredPreflight() || !x.identify() {
		return
	}
	if x.ask(); x.route.Desk != nil {
		x.route.Desk.Serve(w, r, deskCase{x})
	} else if x.route.To == nil {
		x.refuse(Refusal{Status: http.StatusNotFound, Reason: "no-route", Detail: "this service is reached through another proxy"})
	} else if len(x.route.fields) == 0 || x.readFields() {
		if identity, allowed := x.admit(make(headers.List, 0, 24)); allowed {
			x.forward(identity)
		}
	}
}

// Close drops the idle connections to backends, and ends their health checks.
func (p *Proxy) Close() { p.table.Load().close() }
