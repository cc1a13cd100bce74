package server_test

import (
	"crypto/tls"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestByDefaultBrowsersGoStraightToTheLoginHost(t *testing.T) {
	s := newSite(t)
	s.Serve()
	c := s.Client(s.Anna)
	c.Get(s.URL("wiki", "/"), wantsPage, fromBrowser).Redirected(s.URL("login", "/?"))
	c.Open("gateway", "/login/help").Answered(http.StatusOK).Shows("set <code>login.tls12</code>")
	c.Post("gateway", "/login/help", "tls12=on").Refused(http.StatusNotFound, "not-offered")
	c.Open("gateway", "/login", wantsPage).Shows("Anna Example")
}

func TestWebEIDAloneLeavesTLSToPrograms(t *testing.T) {
	s := newSite(t)
	s.Ways("browsers: web-eid")
	s.Serve()
	for name, path := range map[string]string{"wiki": "/", "login": "/", "gateway": "/login/tls"} {
		if page := s.Client(s.Anna).Open(name, path, wantsPage).Answered(http.StatusOK).Shows("Use Web eID"); strings.Contains(page.Body, `id="tls"`) {
			t.Errorf("%s offers TLS", name)
		}
	}
	s.Client(s.Anna).Open("wiki", "/").Forwarded()
}

func TestChallengeResponseCanBeTurnedOff(t *testing.T) {
	s := newSite(t)
	s.Ways("challenge_response: false")
	s.Serve()
	c := s.Client(nil)
	c.Post("gateway", "/login/challenge", "").Refused(http.StatusNotFound, "not-offered")
	c.Post("gateway", "/login", s.Answer(s.Anna, s.URL("gateway", ""), "made up")).Refused(http.StatusNotFound, "not-offered")
	notLoggedIn(c)
	s.Client(s.Anna).Open("wiki", "/", wantsPage).Forwarded()
}

func TestOnlyTheLoginPageMayRunItsOneScript(t *testing.T) {
	s := newSite(t)
	s.Ways(bothWays)
	s.Serve()
	query := "?to=" + url.QueryEscape(s.URL("wiki", `/?"><script>`))
	for path, scripts := range map[string]int{"/login": 1, "/login/help": 0} {
		page := s.Client(nil).Open("gateway", path+query, wantsPage).Answered(http.StatusOK)
		csp := page.Header.Get("Content-Security-Policy")
		if strings.Count(page.Body, "<script") != scripts || strings.Count(csp, "script-src 'sha256-") != scripts || strings.Contains(csp, "unsafe") {
			t.Errorf("%s has the policy %s:\n%s", path, csp, page.Body)
		}
	}
}

func TestBehindAProxyThePolicyLearnsNothingOfTheProxysLeg(t *testing.T) {
	for keys, status := range map[string]int{bothWays: http.StatusOK, "behind_proxy: true": http.StatusForbidden} {
		t.Run(keys, func(t *testing.T) {
			s := newSite(t)
			s.Ways(keys)
			s.Edit("gateway.yaml", "card: always, ", "")
			claims := map[string]string{
				"cipher": "front.encryption >= Strong", "keys": "front.key_exchange >= Strong",
				"version": `front.version = "TLS 1.3"`, "address": `client.ip <= "127.0.0.0/8"`,
			}
			for path, claim := range claims {
				s.Rule(`deny any if object <= "wiki/` + path + `" and not ` + claim + ";")
			}
			s.Rule(`deny any if object <= wiki and not front.encryption >= Weak;`)
			s.Rule(`deny any if object <= wiki and not front.authentication = Strong;`)
			s.Serve()
			c := s.Client(nil)
			c.WebEID(s.Anna)
			c.Open("wiki", "/", wantsPage).Forwarded()
			for path := range claims {
				if reply := c.Open("wiki", "/"+path); status == http.StatusOK {
					reply.Forwarded()
				} else {
					reply.Refused(status, "denied")
				}
			}
		})
	}
}

func TestBehindAProxyNoCertificateLogsIn(t *testing.T) {
	s := newSite(t)
	s.Ways("behind_proxy: true")
	s.Edit("gateway.yaml", "card: always, ", "")
	s.Serve()
	proxy := s.Client(nil)
	proxy.TLS.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		t.Error("the proxy was asked for a certificate")
		return new(s.Anna.TLS()), nil
	}
	for _, name := range []string{"wiki", "login"} {
		proxy.Open(name, "/").Refused(http.StatusUnauthorized, "no-session").Shows("gateway login")
	}
}

func TestOnlyTheBrowserThatAsksLogsInWithTLS12(t *testing.T) {
	s := newSite(t)
	s.Ways(`tls12: {listen: "127.0.0.1:0"}`)
	s.Serve()
	// versions visits two services, and returns the versions of TLS in which the card was asked for.
	versions := func(c *testsite.Client) (asked []uint16) {
		c.TLS.GetClientCertificate = func(request *tls.CertificateRequestInfo) (*tls.Certificate, error) {
			asked = append(asked, request.Version)
			return new(s.Anna.TLS()), nil
		}
		c.Transport = loopback.Transport(c.TLS) // which, unlike the site's, heeds ports
		c.Client.Transport = c.Transport
		c.Open("wiki", "/", wantsPage).Forwarded()
		c.Open("vault", "/", wantsPage).Forwarded()
		c.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
		return asked
	}
	asking, other := s.Client(nil), s.Client(nil)
	other.Post("gateway", "/login/help", "tls12=on", "Sec-Fetch-Site: cross-site").Refused(http.StatusForbidden, "cross-site")
	other.Post("gateway", "/login/help", "tls12=maybe").Refused(http.StatusBadRequest, "bad-body")
	chosen := asking.Post("gateway", "/login/help", "tls12=on").Header.Get("Location")
	port, err := url.Parse(asking.Get(chosen).Answered(http.StatusSeeOther).Header.Get("Location"))
	s.Must(err)
	got := slices.Concat(versions(asking), versions(other), versions(asking))
	asking.Post("gateway", "/login/help", "tls12=off")
	if got = append(got, versions(asking)...); !slices.Equal(got, []uint16{tls.VersionTLS12, tls.VersionTLS13, tls.VersionTLS12, tls.VersionTLS13}) {
		t.Errorf("the card signed in the versions %x", got)
	}

	smuggled := asking.Request(http.MethodGet, "https://"+port.Host+"/", "")
	smuggled.Host = "www.localhost"
	asking.Send(smuggled).Refused(http.StatusMisdirectedRequest, "misdirected")
	if conn, err := tls.Dial("tcp", "127.0.0.1:"+port.Port(), &tls.Config{ServerName: "wiki.localhost", RootCAs: asking.TLS.RootCAs}); err == nil {
		t.Error("the port for TLS 1.2 serves a service")
		_ = conn.Close()
	}
}
