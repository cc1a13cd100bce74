package integration

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/shell"
)

// anyHost offers the last ticket to whichever host comes next.
type anyHost struct{ tls.ClientSessionCache }

func (c anyHost) Get(string) (*tls.ClientSessionState, bool) { return c.ClientSessionCache.Get("") }
func (c anyHost) Put(_ string, s *tls.ClientSessionState) {
	if s != nil {
		c.ClientSessionCache.Put("", s)
	}
}

func TestAfterLogoutAResumedTLSSessionDoesNotLogIn(t *testing.T) {
	s := newSite(t)
	serve(s)
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		c := s.Client(s.Anna)
		c.TLS.MaxVersion, c.TLS.ClientSessionCache = version, tls.NewLRUClientSessionCache(8)
		c.Open("wiki", "/").Forwarded()
		c.Open("gateway", "/").Answered(http.StatusOK)
		c.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
		c.Insert(nil)
		// Any connection that the gateway left open would be used first.
		c.Open("wiki", "/").Refused(http.StatusUnauthorized, "no-card")
		c.CloseIdleConnections()
		if !c.Get(s.URL("wiki", "/")).TLS.DidResume {
			t.Errorf("%s: the client does not resume at all", tls.VersionName(version))
		}
		c.Open("wiki", "/").Refused(http.StatusUnauthorized, "no-card")

		// A ticket that does hold the card, from a host with card: always.
		c = s.Client(s.Anna)
		c.TLS.MaxVersion, c.TLS.ClientSessionCache = version, anyHost{tls.NewLRUClientSessionCache(1)}
		c.Open("api", "/").Forwarded()
		c.Insert(nil)
		c.CloseIdleConnections()
		c.Open("api", "/").Forwarded()
		c.Get(s.URL("login", "/")).Refused(http.StatusUnauthorized, "no-card")
	}
}

func TestOpenSSLCannotResumeALogin(t *testing.T) {
	s := newSite(t)
	key, err := s.Anna.KeyPEM()
	s.Must(err)
	s.Write("anna.pem", string(s.Anna.CertificatePEM())+string(key))
	serve(s)
	get := func(host, flags string) string {
		request := shell.Quote("GET / HTTP/1.0\r\nHost: " + host + "\r\n\r\n")
		r := run(t, s.Dir, nil, "sh", "-c", fmt.Sprintf("printf %%s %s | openssl s_client -ign_eof -CAfile root.crt -connect %s -servername %s %s", request, s.Addr, host, flags))
		return r.stdout + r.stderr
	}
	for _, version := range []string{"-tls1_2", "-tls1_3"} {
		// The first host shows that this way of resuming works.
		for _, c := range []struct{ host, first, second string }{{"api.localhost", "200 OK", "200 OK"}, {"login.localhost", "302 Found", `"no-card"`}} {
			saved := c.host + version
			if out := get(c.host, version+" -cert anna.pem -sess_out "+saved); !strings.Contains(out, c.first) {
				t.Fatalf("%s with the card:\n%s", saved, out)
			}
			if _, err := os.Stat(s.Path(saved)); err != nil {
				saved = "api.localhost" + version // it gave nothing to resume, so try the other's
			}
			if out := get(c.host, version+" -sess_in "+saved); !strings.Contains(out, c.second) {
				t.Errorf("%s with only the session %s:\n%s", c.host, saved, out)
			}
		}
	}
}

func TestAHostOnAnotherHostsConnectionGets421(t *testing.T) {
	s := newSite(t)
	serve(s)
	for _, pair := range [][2]string{{"wiki", "login"}, {"wiki", "api"}, {"api", "login"}, {"login", "api"}, {"login", "wiki"}, {"api", "www"}} {
		c := s.Client(s.Anna)
		request := c.Request(http.MethodGet, s.URL(pair[0], "/"), "")
		request.Host = pair[1] + ".localhost"
		c.Send(request).Refused(http.StatusMisdirectedRequest, "misdirected")
	}
	c := s.Client(nil)
	request := c.Request(http.MethodGet, s.URL("wiki", "/"), "")
	request.Host = "WWW.localhost."
	c.Send(request).Forwarded()
	request = c.Request(http.MethodGet, s.URL("wiki", "/"), "")
	request.Host = "other.localhost"
	c.Send(request).Refused(http.StatusNotFound, "unknown-host")
}
