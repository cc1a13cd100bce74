package integration

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// Clients come from other addresses than the proxies, which have 127.0.0.1.
const atDesk, elsewhere = "127.0.0.9", "127.0.0.10"

// fronted is a site whose wiki is behind another proxy.
type fronted struct {
	*testsite.Site
	gateway      *testsite.Gateway
	proxy, front string
}

func (f fronted) client(card *exampleca.Identity, from string) *testsite.Client {
	c, dialer := f.Client(card), net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}
	c.Transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if strings.HasPrefix(address, "wiki.") {
			return dialer.DialContext(ctx, network, f.front)
		}
		return dialer.DialContext(ctx, network, f.Addr.String())
	}
	return c
}

func (f fronted) loggedIn(card *exampleca.Identity) *testsite.Client {
	f.T.Helper()
	c := f.client(card, atDesk)
	c.Open("wiki", "/open").Forwarded()
	return c
}

func (f fronted) wiki(path string) string { return f.URL("wiki", path) }

func TestForwardAuthentication(t *testing.T) {
	t.Parallel()
	for name, startProxy := range frontProxies {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				body, _ := io.ReadAll(r.Body)
				_, _ = w.Write(body)
			}
			askedByProxies(s)
			s.Write("gateway.yaml", s.Read("gateway.yaml")+`
  - {host: wiki.localhost, path: /public, object: www, public: true}
  - {host: wiki.localhost, path: /role, object: wiki, identity: role}
  - {host: wiki.localhost, path: /cert, object: wiki, identity: certificate}
  - {host: wiki.localhost, path: /orders, object: orders}
  - {host: wiki.localhost, path: /vault, object: vault}
  - {host: wiki.localhost, path: /live, object: wiki/open, actions: {WEBSOCKET: write}}
`)
			s.AddRoute("host: wiki.localhost, path: /filtered, object: wiki, filter: {drop: [margin]}")
			s.Rule(`deny any if object <= "wiki/desk" and not client.ip = "` + atDesk + `";`)
			f := fronted{s, s.Serve(), name, freeAddress(t)}
			startProxy(s, f.front, f.gateway.ForwardAuth())

			f.logsInAndOut()
			f.passesOnOnlyTheIdentity()
			f.keepsForgedHeadersOut()
			f.forwardsOnlyWhatWasJudged()
			f.tellsTheClientsOwnChannel()
		})
	}
}

func (f fronted) logsInAndOut() {
	c := f.client(f.Anna, atDesk)
	c.Get(f.wiki("/")).Redirected(f.URL("login", "/?"))
	c.Post("wiki", "/", "a=b").Refused(http.StatusUnauthorized, "no-session")
	c.Get(f.wiki("/.rolegate/callback?code=made-up")).Refused(http.StatusUnauthorized, "bad-code")
	if seen := c.Open("wiki", "/plans%20b?year=2030&q=a%26b").Forwarded(); seen.RequestURI != "/plans%20b?year=2030&q=a%26b" {
		f.T.Errorf("after the login the backend saw %s", seen.RequestURI)
	}
	if seen := f.client(f.Anna, atDesk).Open("wiki", "/first?a=b", "Accept: text/html").Forwarded(); seen.RequestURI != "/first?a=b" {
		f.T.Errorf("after a browser's login the backend saw %s", seen.RequestURI)
	}
	c.Post("wiki", "/", "text=hello").Shows("text=hello").Forwarded()
	c.Post("wiki", "/", "a=b", "Sec-Fetch-Site: same-site").Refused(http.StatusForbidden, "cross-site")
	c.Send(c.Request(http.MethodDelete, f.wiki("/"), "")).Refused(http.StatusForbidden, "denied")
	c.Get(f.wiki("/orders"), "Accept: text/html").Answered(http.StatusForbidden).Shows("You asked as", "position=Buyer%40Purchasing")
	c.Get(f.wiki("/filtered")).Refused(http.StatusForbidden, "not-forwardable")
	c.Open("gateway", "/", "Accept: text/html").Shows(`href="` + f.wiki("/") + `"`)
	c.Post("gateway", "/logout", "")
	c.Post("wiki", "/", "a=b").Refused(http.StatusUnauthorized, "session-unknown")
}

func (f fronted) passesOnOnlyTheIdentity() {
	anna, cookies := f.loggedIn(f.Anna), "theirs="+strings.Repeat("x", 6000)
	for _, want := range []struct {
		client                      *testsite.Client
		path, role, subject, sender string
	}{
		{anna, "/", "Engineer@Research", "anna", atDesk},
		{anna, "/cert", "Engineer@Research", "anna", atDesk},
		{anna, "/role", "Engineer@Research", "", ""},
		{f.client(nil, atDesk), "/public", "", "", atDesk},
	} {
		for _, theirs := range []string{"", cookies} {
			h := want.client.Get(f.wiki(want.path), "Cookie: "+theirs).Forwarded().Header
			for name, value := range map[string]string{"Rolegate-Role": want.role, "Rolegate-Subject": want.subject, "X-Forwarded-For": want.sender, "Cookie": theirs} {
				if got := strings.Join(h[name], ","); got != value {
					f.T.Errorf("%s: %s is %.80q, want %.80q", want.path, name, got, value)
				}
			}
			if token := h.Get(assertion.Header); want.role == "" && token != "" {
				f.T.Errorf("an anonymous request has %s", token)
			} else if want.role != "" {
				c := asserted(f.Site, token, "https://wiki.localhost"+strings.TrimSuffix(want.path, "/"))
				if c.Subject != want.subject || fmt.Sprintf("%v %v", c.Position, c.Back) != want.role+" {None None None}" {
					f.T.Errorf("%s: the assertion says %+v", want.path, c)
				}
			}
			all := fmt.Sprint(h)
			if (h.Get("Client-Cert") != "") != (want.path == "/cert") || strings.Contains(all, testsite.SessionCookie) || want.sender == "" && strings.Contains(all, atDesk) {
				f.T.Errorf("%s: the backend got %.2000s", want.path, all)
			}
		}
	}
	if h := anna.Get(f.wiki("/orders"), "Rolegate-Role: Buyer@Purchasing").Forwarded().Header; strings.Join(h["Rolegate-Role"], ",") != "Buyer@Purchasing" {
		f.T.Errorf("with another position the backend got %v", h)
	}
	anna.Get(f.wiki("/"), "Rolegate-Role: Director@Research").Refused(http.StatusForbidden, "denied")
	f.client(nil, atDesk).Get(f.wiki("/public"), "Rolegate-Role: Director@Research").Redirected(f.URL("login", "/?"))
}

// turnedAway reports whether the gateway or the proxy refused a request, which the backend then must not have seen.
func (f fronted) turnedAway(reply testsite.Reply) bool {
	f.T.Helper()
	if reply.Status != http.StatusOK && (reply.Status/100 != 4 || len(reply.Seen) > 0) {
		f.T.Errorf("got %d %s and the backend saw %d requests; want a refusal and none", reply.Status, reply.Body, len(reply.Seen))
	}
	return reply.Status != http.StatusOK
}

// A proxy may drop or overwrite a header before it asks. If it does not, the gateway refuses.
func (f fronted) keepsForgedHeadersOut() {
	anna, nobody := f.loggedIn(f.Anna), f.client(nil, atDesk)
	anna.Get(f.wiki("/"), "Rolegate-Subject: ben").Refused(http.StatusBadRequest, "reserved-header")
	for _, c := range []*testsite.Client{anna, nobody} {
		c.CloseIdleConnections()
		c.Transport.Protocols, c.TLS.NextProtos = &http.Protocols{}, nil
		c.Transport.Protocols.SetHTTP1(true) // which alone has Connection
	}
	for name := range strings.FieldsSeq("Rolegate-Subject rolegate-subject rolegate_subject ROLEGATE.ROLE Rolegate_Role Rolegate-Assertion Rolegate-Cookie " +
		"Rolegate-Client Rolegate-Refusal Client-Cert client_cert Remote-User Forwarded X-Forwarded-For X_Forwarded_For X-Forwarded-Host X-Forwarded-Proto " +
		"X-Forwarded-Port X-Forwarded-Server X-Forwarded-Method X-Forwarded-Uri X-Forwarded-Tls-Version X-Forwarded-Tls-Cipher X-Forwarded-User X-Real-IP " +
		"X-Original-URL X-HTTP-Method-Override") {
		for _, headers := range [][]string{{name + ": forged"}, {name + ": ", name + ": forged"}, {name + ": forged", "Connection: " + name}} {
			for path, c := range map[string]*testsite.Client{"/role": anna, "/public": nobody} {
				if reply := c.Get(f.wiki(path), headers...); !f.turnedAway(reply) && strings.Contains(fmt.Sprint(reply.Forwarded().Header), "forged") {
					f.T.Errorf("%s with %q: the backend got %v", path, headers, reply.Forwarded().Header)
				}
			}
		}
	}
	for _, name := range []string{"Rolegate-Subject", "Rolegate-Role"} {
		if reply := anna.Get(f.wiki("/"), "Connection: keep-alive", "Connection: "+name); !f.turnedAway(reply) && reply.Forwarded().Header.Get(name) == "" {
			f.T.Errorf("the client made the proxy drop %s", name)
		}
	}
	for _, protocol := range []string{"h2c", "h2", "HTTP/2.0", "SPDY/3.1", "TLS/1.2", "tcp", "websocket, SPDY/3.1"} {
		if !f.turnedAway(anna.Get(f.wiki("/"), "Connection: Upgrade", "Upgrade: "+protocol)) {
			f.T.Errorf("an upgrade to %s was passed on", protocol)
		}
	}
	// Ben may not open a WebSocket here, however poorly he asks for one.
	ben := f.loggedIn(f.Ben)
	ben.CloseIdleConnections()
	ben.Transport.Protocols, ben.TLS.NextProtos = anna.Transport.Protocols, nil
	for _, headers := range [][]string{
		{"Connection: Upgrade"}, {"Connection: Upgrade, Sec-WebSocket-Key", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=="},
		{"Connection: keep-alive", "Connection: upgrade"}, {"Connection: Upgrade, X-Forwarded-Proto"},
	} {
		if !f.turnedAway(ben.Get(f.wiki("/live"), append(headers, "Upgrade: WebSocket")...)) {
			f.T.Errorf("a WebSocket with %q was passed on", headers)
		}
	}
}

// Ben may read wiki/open and /public, and nothing else.
func (f fronted) forwardsOnlyWhatWasJudged() {
	ben := f.loggedIn(f.Ben)
	for path := range strings.FieldsSeq("/secret/../open /secret/%2e%2e/open /secret/..;/open /open/../secret /open/%2E./secret /open/..%2Fsecret " +
		"/open;/secret /open/a;b /%6fpen /./open /open//a /open/..\\secret /open#/../secret /secret?/../open /public/../secret /open/%252e%252e/secret") {
		r := ben.Request(http.MethodGet, f.wiki("/"), "")
		r.URL.Opaque = path // sent as it is
		// Traefik cleans a path before it asks.
		if reply := ben.Send(r); !f.turnedAway(reply) {
			if got := reply.Forwarded().RequestURI; got != "/open" && got != "/open/a" {
				f.T.Errorf("for %s the backend saw %s", path, got)
			}
		}
	}
	r := ben.Request(http.MethodPost, f.wiki("/secret"), "", "X-Forwarded-Uri: /open", "X-Forwarded-Method: GET", "X-Forwarded-Host: www.localhost")
	ben.Send(r).Refused(http.StatusForbidden, "denied")

	// www.localhost is public, and none of this proxy's sites.
	r = ben.Request(http.MethodGet, f.wiki("/secret"), "")
	r.Host = "www.localhost"
	if reply := ben.Send(r); len(reply.Seen) > 0 {
		f.T.Error("another route's host led to the wiki's backend")
	}

	ben.Get(f.wiki("/live")).Forwarded()
	socket := []string{"Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=="}
	ben.Get(f.wiki("/live"), socket...).Refused(http.StatusForbidden, "denied")
	if h := f.loggedIn(f.Anna).Get(f.wiki("/live"), socket...).Forwarded().Header; h.Get("Upgrade") == "" && f.proxy != "nginx" { // whose recipe leaves it out
		f.T.Errorf("a WebSocket that is allowed reached the backend as %v", h)
	}
}

func (f fronted) tellsTheClientsOwnChannel() {
	anna := f.loggedIn(f.Anna)
	anna.Get(f.wiki("/desk")).Forwarded()
	anna.Get(f.wiki("/signed")).Refused(http.StatusForbidden, "denied")
	if vault := anna.Get(f.wiki("/vault")); f.proxy == "Traefik" {
		vault.Refused(http.StatusForbidden, "denied")
	} else {
		vault.Forwarded()
	}
	thief := f.client(nil, elsewhere)
	thief.Jar = anna.Jar
	thief.Post("wiki", "/", "", "X-Forwarded-For: "+atDesk).Refused(http.StatusUnauthorized, "session-moved")
}
