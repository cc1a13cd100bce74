package sso_test

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

const (
	host    = "gateway.localhost"
	address = "https://" + host + "/sign-on?service=1"

	ticket sso.Kind = "ticket"
)

var (
	here    = netip.MustParseAddr("127.0.0.1")
	errDown = errors.New("the service is down")
)

// site is a broker with a real store, policy and sessions, but no protocol and no listener. Its time is synctest's.
type site struct {
	*testsite.Site
	*sso.Broker
	services []*sso.Service // Mail learns the person, Chat and Forum pseudonyms, Shop the role
	log      testsite.Log
	config   *config.Config
	rules    atomic.Pointer[login.Rules]
	stop     func()

	mu       sync.Mutex
	answer   func(context.Context) error // a service's, to being told
	attempts []time.Time
	told     []sso.Grant
}

func withSite(t *testing.T, test func(*testing.T, *site)) {
	t.Helper()
	t.Parallel()
	// The backend's listener would keep the bubble's time from passing.
	s := &site{Site: testsite.New(t, time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC))}
	for name, identity := range map[string]sso.Identity{"Mail": sso.Person, "Chat": sso.Pseudonym, "Forum": sso.Pseudonym, "Shop": sso.RoleAlone} {
		s.services = append(s.services, &sso.Service{Name: name, Identity: identity, Target: desk.Target{Action: "read", Object: "wiki"}, Tell: s.tell})
	}
	s.Edit("policy/org.yaml", "name: Anna Example,", "name: Anna Example, email: anna@example.org,")
	synctest.Test(t, func(t *testing.T) {
		s.T = t
		s.start()
		defer func() {
			if s.stop(); t.Failed() {
				t.Log(&s.log)
			}
		}()
		test(t, s)
	})
}

func (s *site) start() {
	s.T.Helper()
	ctx, log := s.T.Context(), slog.New(slog.NewJSONHandler(&s.log, nil))
	var err error
	s.config, err = config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	s.install(s.config.Policy, s.config.Trust)
	state, err := store.Open(ctx, s.config.State)
	s.Must(err)
	key, err := state.Secret(ctx, "cookie")
	s.Must(err)
	limits := s.config.Session
	sessions, err := session.Open(ctx, session.Options{Store: state, Key: key, Lifetime: limits.Lifetime, Idle: limits.Idle, Bind: limits.Bind, Now: time.Now})
	s.Must(err)
	names := origin.Site{Port: 443, Host: host, Login: "login.localhost"}
	gate := &login.Gate{
		Site: names, Ways: login.Ways{TLS: true}, Sessions: sessions, Lifetime: limits.Lifetime, Rules: s.rules.Load, Pages: pages.New(names, log),
		Audit: audit.Open(audit.Options{Store: state, Key: s.Server.Key, Log: log, Now: time.Now}), Log: log, Now: time.Now, Ended: func() { s.Wake() },
	}
	routes, err := proxy.New(proxy.Options{Port: 443, Gate: gate, History: state, Now: time.Now, Log: log, Policy: func() *policy.Policy { return s.rules.Load().Policy }})
	s.Must(err)
	s.Broker, err = sso.Open(ctx, gate, routes, state)
	s.Must(err)
	s.SetServices(s.services)
	running, cancel := context.WithCancel(ctx)
	var work sync.WaitGroup
	work.Go(func() { s.Run(running) })
	s.stop = sync.OnceFunc(func() {
		cancel()
		work.Wait()
		routes.Close()
		s.config.Close()
		s.Must(errors.Join(sessions.Flush(ctx), gate.Audit.Close(), state.Close()))
	})
	synctest.Wait()
}

func (s *site) restart() {
	s.T.Helper()
	s.stop()
	s.start()
}

func (s *site) install(p *policy.Policy, trust config.Trust) {
	s.T.Helper()
	cards, err := auth.New(trust.Entries, p)
	s.Must(err)
	s.rules.Store(&login.Rules{Policy: p, Cards: cards})
}

// reload puts the files in force, and wakes nobody.
func (s *site) reload() {
	s.T.Helper()
	fresh, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	defer fresh.Close()
	s.install(fresh.Policy, fresh.Trust)
}

func (s *site) tell(ctx context.Context, g sso.Grant) error {
	s.mu.Lock()
	answer := s.answer
	s.attempts = append(s.attempts, time.Now())
	s.mu.Unlock()
	if answer != nil {
		if err := answer(ctx); err != nil {
			return err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.told = append(s.told, g)
	return nil
}

func (s *site) answerWith(answer func(context.Context) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.answer = answer
}

// heard returns what the services have been told, and when each attempt began, once all is quiet.
func (s *site) heard() ([]sso.Grant, []time.Time) {
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.told), slices.Clone(s.attempts)
}

// toldOf asserts that the services have been told of these grants once, and of no other.
func (s *site) toldOf(want ...sso.Grant) {
	s.T.Helper()
	ids := func(grants []sso.Grant) (all []string) {
		for _, g := range grants {
			all = append(all, g.Service+" "+g.ID)
		}
		slices.Sort(all)
		return all
	}
	if told, _ := s.heard(); !slices.Equal(ids(told), ids(want)) {
		s.T.Errorf("told of %v, want %v", ids(told), ids(want))
	}
}

// stored returns how many grants the store has, once all is quiet.
func (s *site) stored() int {
	s.T.Helper()
	synctest.Wait()
	all, err := s.Store.Grants(s.T.Context())
	s.Must(err)
	return len(all)
}

// browser has a session's cookie, or none.
type browser struct {
	session session.ID
	cookie  string
}

func (s *site) logIn(card *exampleca.Identity) browser {
	s.T.Helper()
	holder, err := s.rules.Load().Cards.Identify([][]byte{card.Certificate.Raw}, time.Now())
	s.Must(err)
	started, cookie, err := s.Sessions.Start(s.T.Context(), session.Session{Subject: string(holder.Subject), Chain: holder.Chain, Address: here, Signed: time.Now()}, host)
	s.Must(err)
	return browser{started.ID, cookie}
}

func (b browser) request(address string) *http.Request {
	r := httptest.NewRequest(http.MethodGet, address, nil)
	r.RemoteAddr = netip.AddrPortFrom(here, 1).String()
	r.TLS = &tls.ConnectionState{Version: tls.VersionTLS13, CipherSuite: tls.TLS_AES_128_GCM_SHA256, CurveID: tls.X25519}
	if b.cookie != "" {
		r.AddCookie(&http.Cookie{Name: testsite.SessionCookie, Value: b.cookie})
	}
	return r
}

func (s *site) logOut(b browser) {
	s.T.Helper()
	_, err := s.Logout(httptest.NewRecorder(), b.request(address))
	s.Must(err)
}

func (s *site) signOn(b browser, service string) sso.Grant {
	s.T.Helper()
	w := httptest.NewRecorder()
	g, err := s.Admit(w, b.request(address), s.Service(service), sso.Demand{})
	if err != nil || w.Body.Len() > 0 {
		s.T.Fatalf("signing on to %s: %v, %d %s", service, err, w.Code, w.Body)
	}
	return g
}

func (s *site) mint(kind sso.Kind, g sso.Grant, life time.Duration) string {
	s.T.Helper()
	secret, err := s.Mint(s.T.Context(), kind, g, life, "data")
	s.Must(err)
	return secret
}

// looks asserts what Look says of a secret. The errors are the allowed ones; nil is success.
func (s *site) looks(kind sso.Kind, secret string, allowed ...error) {
	s.T.Helper()
	if _, err := s.Look(s.T.Context(), kind, secret); !slices.ContainsFunc(allowed, func(want error) bool { return errors.Is(err, want) }) {
		s.T.Errorf("Look gives %v, want one of %v", err, allowed)
	}
}

func (s *site) stands(g sso.Grant) {
	s.T.Helper()
	if _, err := s.Check(s.T.Context(), g.ID); err != nil {
		s.T.Errorf("the sign-on to %s: %v", g.Service, err)
	}
}

func (s *site) ended(g sso.Grant, reason string) {
	s.T.Helper()
	if _, err := s.Check(s.T.Context(), g.ID); !errors.Is(err, sso.ErrEnded) {
		s.T.Errorf("the sign-on to %s has not ended: %v", g.Service, err)
	}
	if synctest.Wait(); strings.Count(s.log.String(), `"sign_on":"`+g.ID+`","reason":"`+reason+`"`) != 1 {
		s.T.Errorf("the log does not say once that it ended because of the %s", reason)
	}
}
