package server_test

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

func gauge(s *testsite.Site, g *testsite.Gateway, name string, want float64) {
	s.T.Helper()
	if _, text := ask(s, g.Monitor()+"/metrics"); metric(s, text, name) != want {
		s.T.Errorf("%s is not %v", name, want)
	}
}

func countDials(c *testsite.Client) *atomic.Int32 {
	var dials atomic.Int32
	dial := c.Transport.DialContext
	c.Transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		dials.Add(1)
		return dial(ctx, network, address)
	}
	return &dials
}

func writeKey(s *testsite.Site, name string, id *exampleca.Identity) {
	key, err := id.KeyPEM()
	s.Must(err)
	s.Write(name, string(key))
}

func TestRoutesAndTheirPolicyComeAndGoTogether(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", "host: vault.localhost", "host: www.localhost, path: /vault")
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki", "orders")
	anna.Open("vault", "/").Refused(http.StatusNotFound, "unknown-host")

	s.Edit("policy/org.yaml", "apps: {", "apps: {Safe: {}, ")
	s.AddRoute("host: vault.localhost, app: Safe, object: vault")
	s.Edit("gateway.yaml", "host: orders.localhost", "host: www.localhost, path: /orders")
	s.Route("identity: role")
	g.Reload()
	anna.Insert(s.Anna)
	anna.Open("vault", "/").Forwarded()
	anna.Open("gateway", "/", "Accept: text/html").Shows("Safe")
	anna.Open("orders", "/").Refused(http.StatusNotFound, "unknown-host")
	if subject := anna.Open("wiki", "/").Forwarded().Header.Get("Rolegate-Subject"); subject != "" {
		t.Errorf("the backend still learns of %s", subject)
	}
	g.Stop()
	if _, events := recorded(s); !slices.Contains(events, "change config reload allow") {
		t.Errorf("the audit log has %q", events)
	}
}

func TestNoRequestFailsAndNoConnectionDropsDuringReloads(t *testing.T) {
	s := newSite(t)
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	var clients sync.WaitGroup
	var done atomic.Bool
	for _, major := range []int{1, 2} {
		for _, host := range []string{"wiki", "api"} {
			c := anna.Speaking(major)
			c.Insert(s.Anna)
			dials := countDials(c)
			c.Open(host, "/")
			clients.Go(func() {
				for last := false; !last; time.Sleep(time.Millisecond) {
					last = done.Load()
					if status := c.Post(host, "/", "a=b").Status; status != http.StatusOK || dials.Load() != 1 {
						t.Errorf("%s over HTTP/%d: %d, on connection %d", host, major, status, dials.Load())
						return
					}
				}
			})
		}
	}
	for i := range 8 {
		s.AddRoute("host: www.localhost, object: www, path: /" + string(rune('a'+i)))
		s.Write("server.crt", string(s.Issue(exampleca.Server(s.Server.Certificate.DNSNames...), s.Server.Key).CertificatePEM()))
		g.Reload()
	}
	done.Store(true)
	clients.Wait()
}

func TestABadFileChangesNothingAndHoldsBackNoRevocation(t *testing.T) {
	s := newSite(t)
	s.Purchasing("../../examples", nil)
	monitored(s, "")
	s.Write("policy/reading.rules", "allow read if role = Buyer;\n")
	s.Write("secret", "a secret that is long enough")
	g, berta, sven := s.Serve(), s.LoggedIn(s.Anna, "orders"), s.LoggedIn(s.Ben, "orders")
	s.AddRoute("host: wiki.localhost, object: orders/north")
	sound := s.Read("gateway.yaml")
	s.Revoke(s.Ben)
	for _, c := range [][3]string{
		{"routes:", "routes: [", "gateway.yaml:"},
		{sound, "", "gateway.yaml"},
		{"routes:", "ruotes:", "did you mean routes?"},
		{"idle: 30m", "idle: soon", "gateway.yaml:7:"},
		{"object: orders/north", "object: orders/north, app: Nothing", "Nothing"},
		{"[crls]", "[crsl]", "crsl"},
		{"policy: policy", "policy: absent", "absent"},
		{"server.key", "buyer.key", "not for this key"},
		{"server.crt, key: server.key", "buyer.crt, key: buyer.key", "the key of Buyer@North is also named"},
		{"routes:", "services: [{name: A, object: orders, oidc: {client_id: a, secret: \"file:secret\", redirect_uris: [\"https://a.example/\"]}}]\nroutes:", "restart it"},
	} {
		s.Write("gateway.yaml", strings.Replace(sound, c[0], c[1], 1))
		if line := g.TryReload(); !strings.Contains(line, "not reloaded") || !strings.Contains(line, c[2]) {
			t.Errorf("with %s, the log says %s", c[1], line)
		}
		gauge(s, g, "config_last_reload_successful", 0)
		berta.Open("wiki", "/").Refused(http.StatusNotFound, "unknown-host")
		berta.Open("orders", "/").Forwarded()
	}
	sven.Post("orders", "/", "").Refused(http.StatusUnauthorized, "session-unknown")

	s.Write("gateway.yaml", sound)
	g.Reload()
	gauge(s, g, "config_last_reload_successful", 1)
	s.Client(s.Anna).Open("wiki", "/").Forwarded()
}

func TestKeysThatNeedARestartAreNamedAndKeepTheirValues(t *testing.T) {
	s := newSite(t)
	monitored(s, "")
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	s.Edit("gateway.yaml", "{lifetime: 8h, idle: 30m, bind: address}", "\n  idle: \"30m\" # the same\n  bind: address\n  lifetime: 8h")
	sound := s.Read("gateway.yaml")
	g.Reload()
	gauge(s, g, "config_restart_needed", 0)

	s.Edit("gateway.yaml", "host: gateway.localhost", "host: start.localhost\npublic_port: 443")
	s.Edit("gateway.yaml", "state: state\n", "")
	s.Route("identity: role")
	for range 2 {
		g.Reload()
		g.Log.Await(t, `a restart is needed; these keys keep their former values","keys":["host","public_port","state"]`)
		gauge(s, g, "config_restart_needed", 1)
	}
	anna.Open("gateway", "/").Answered(http.StatusOK)
	if anna.Open("wiki", "/").Forwarded().Header.Get("Rolegate-Subject") != "" {
		t.Error("the route has not changed")
	}
	// It would do after a restart, but the name is still the gateway's own.
	s.AddRoute("host: gateway.localhost, object: www")
	if line := g.TryReload(); !strings.Contains(line, "the gateway's own") {
		t.Errorf("the log says %s", line)
	}
	s.Write("gateway.yaml", sound)
	g.Reload()
	gauge(s, g, "config_restart_needed", 0)
}

func TestATrustEntryComesWithItsGuestsAndTakesItsSessionsAway(t *testing.T) {
	for managed, position := range map[bool]string{false: "Engineer@Research", true: "Staff@VPN"} {
		t.Run(position, func(t *testing.T) {
			s := newSite(t)
			holder := s.Anna
			if managed {
				s.Company("../../examples")
				holder = s.Issue(testsite.Card("dora"), nil)
			}
			other, err := exampleca.New("Other", time.Now())
			s.Must(err)
			guest, err := other.Issue(testsite.Card("gus"), nil)
			s.Must(err)
			s.Write("other.crt", string(other.CertificatePEM()))
			s.Edit("policy/org.yaml", "upn:", "staff/upn:")
			g, staff, before := s.Serve(), s.LoggedIn(holder, "wiki"), s.Read("gateway.yaml")
			s.Client(&guest).Open("gateway", "/").Refused(http.StatusUnauthorized, "unknown-issuer")

			s.Edit("gateway.yaml", "trust:\n", "trust:\n  - {name: other, anchors: [other.crt], revocation: off, guests: {by: upn, position: Nobody@Nowhere}}\n")
			if line := g.TryReload(); !strings.Contains(line, "not reloaded") {
				t.Errorf("the log says %s", line)
			}
			s.Edit("gateway.yaml", "Nobody@Nowhere", position)
			g.Reload()
			gus := s.LoggedIn(&guest, "wiki")
			gus.Open("gateway", "/").Answered(http.StatusOK).Shows("other:upn:gus@example.org")

			s.Write("gateway.yaml", before)
			g.Reload()
			gus.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
			s.Client(&guest).Open("gateway", "/").Refused(http.StatusUnauthorized, "unknown-issuer")
			staff.Open("wiki", "/").Forwarded()
		})
	}
}

func TestTheFilesThatAReloadNamesAreWatchedFromThenOn(t *testing.T) {
	s := newSite(t)
	s.Write("first.crl", s.Read("crls/example.crl"))
	s.Edit("gateway.yaml", "[crls]", "[first.crl]")
	g, card := s.Serve(), s.Client(s.Anna)
	card.Open("api", "/signed").Forwarded()
	s.Edit("gateway.yaml", "[first.crl]\n    hardware: true", "[crls]")
	g.Reload()
	card.Open("api", "/signed").Refused(http.StatusForbidden, "denied")
	s.Revoke(s.Anna)
	if !testsite.Eventually(func() bool { return card.Open("api", "/").Problem.Reason == "revoked" }) {
		t.Error("the new folder is not watched")
	}
}

func TestAHostThatBeginsToAskForTheCardGetsANewConnection(t *testing.T) {
	s := newSite(t)
	g, anna := s.Serve(), s.LoggedIn(s.Anna, "wiki")
	clients := []*testsite.Client{anna.Speaking(1), anna.Speaking(2)}
	for _, c := range clients {
		c.TLS.ClientSessionCache = tls.NewLRUClientSessionCache(1)
		c.Open("wiki", "/").Forwarded()
	}
	s.Route("card: always")
	g.Reload()
	for _, c := range clients {
		c.Open("wiki", "/").Refused(http.StatusMisdirectedRequest, "misdirected")
		if !testsite.Eventually(func() bool { return c.Open("wiki", "/").Problem.Reason == "no-card" }) {
			t.Error("the connection stays")
		}
	}
	s.Client(s.Anna).Open("wiki", "/").Forwarded()
}

func TestANewCertificateIsShownByItselfAndNoSessionIsResumedAcrossIt(t *testing.T) {
	s := newSite(t)
	monitored(s, "")
	g, open, resuming := s.Serve(), s.Client(nil), s.Client(s.Anna)
	resuming.TLS.ClientSessionCache = tls.NewLRUClientSessionCache(4)
	shown := func(want *exampleca.Identity, resumed bool) {
		t.Helper()
		for _, host := range []string{"www", "api"} {
			resuming.CloseIdleConnections()
			if state := resuming.Open(host, "/", "Connection: close").TLS; !state.PeerCertificates[0].Equal(want.Certificate) || state.DidResume != resumed {
				t.Errorf("%s shows %v, and resumed is %v", host, state.PeerCertificates[0].SerialNumber, state.DidResume)
			}
		}
	}
	dials := countDials(open)
	open.Open("www", "/").Forwarded()
	shown(&s.Server, false)
	g.Reload()
	shown(&s.Server, true)

	s.Edit("gateway.yaml", "www.localhost", "unfinished.localhost")
	next := s.Issue(exampleca.Server(s.Server.Certificate.DNSNames...), nil)
	s.Write("server.crt", string(next.CertificatePEM()))
	g.Log.Await(t, "the certificate is not for this key")
	shown(&s.Server, true)
	writeKey(s, "server.key", next)
	g.Log.Await(t, `"msg":"reloaded","part":"tls"`)
	shown(next, false)
	shown(next, true)
	if open.Open("www", "/").Forwarded(); dials.Load() != 1 {
		t.Error("a connection was dropped")
	}
	if _, text := ask(s, g.Monitor()+"/metrics"); !strings.Contains(text, next.Certificate.SerialNumber.Text(16)) || strings.Contains(text, s.Server.Certificate.SerialNumber.Text(16)) {
		t.Errorf("the metrics are of the former certificate:\n%s", text)
	}
}

func TestAKeyMovesToATokenAndAWrongPINIsTriedOnce(t *testing.T) {
	const pin = "123456"
	s := testsite.New(t, time.Now())
	module, hsm := faulty.WithStore(t, pin)
	s.Must(hsm.AddCard("reloaded", pin, s.Server.Key, s.Server.Certificate))
	g := s.Serve()
	s.Edit("gateway.yaml", "key: server.key", `key: "pkcs11:token=reloaded?module-path=`+module.Path+`&pin-source=file:pin"`)
	s.Must(os.Remove(s.Path("server.key")))
	s.Write("pin", "654321")
	for range 3 {
		if line := g.TryReload(); !strings.Contains(line, "PIN") || strings.Contains(line, "654321") || module.Logins() != 1 {
			t.Errorf("after %d PINs the log says %s", module.Logins(), line)
		}
		s.Client(nil).Open("www", "/").Forwarded()
	}
	s.Write("pin", pin)
	for range 2 {
		g.Reload()
		s.Client(nil).Open("www", "/").Forwarded()
	}
}
