package integration

import (
	"fmt"
	"net"
	"net/http"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// behind makes the gateway's public port that of a proxy, and returns the proxy's address.
func behind(s *testsite.Site, settings string) *net.TCPAddr {
	s.T.Helper()
	front, err := net.ResolveTCPAddr("tcp", freeAddress(s.T))
	s.Must(err)
	s.Write("gateway.yaml", fmt.Sprintf(settings, front.Port)+s.Read("gateway.yaml"))
	s.Rule(`deny any if object <= "wiki/desk" and not client.ip = "` + atDesk + `";`)
	return front
}

// boundToDesk checks that a client at its desk is known by its own address, and that nobody can claim it.
func boundToDesk(s *testsite.Site, c *testsite.Client) {
	s.T.Helper()
	if got := c.Open("wiki", "/desk", "X-Forwarded-For: "+elsewhere).Forwarded().Header.Get("X-Forwarded-For"); got != atDesk {
		s.T.Errorf("the backend was told of %s", got)
	}
	c.MoveTo(elsewhere)
	c.Post("wiki", "/", "", "X-Forwarded-For: "+atDesk).Refused(http.StatusUnauthorized, "session-moved")
}

func TestHAProxyNamesTheClientAndPassesTheCardThrough(t *testing.T) {
	t.Parallel()
	for _, version := range []string{"send-proxy", "send-proxy-v2"} {
		t.Run(version, func(t *testing.T) {
			s := newSite(t)
			front := behind(s, recipe(t, frontDoc, "tcp: [", "443", "%d", "10.0.0.6", "127.0.0.1"))
			s.Serve()
			s.Write("haproxy.cfg", recipe(t, frontDoc, "mode tcp", "bind :443", "bind "+front.String(), "10.0.0.2:8443", s.Addr.String(), "send-proxy-v2", version))
			haproxy := start(t, nil, "/usr/sbin/haproxy", "-db", "-n", "100", "-f", s.Path("haproxy.cfg"))
			t.Cleanup(haproxy.kill) // it has no clean exit on SIGTERM
			if !testsite.Eventually(func() bool { return listens(front.String()) }) {
				t.Fatalf("HAProxy does not listen:\n%s", haproxy.log)
			}
			s.Addr = front
			c := s.Client(s.Anna)
			c.MoveTo(atDesk)
			c.Open("api", "/signed").Forwarded()
			boundToDesk(s, c)
		})
	}
}

func TestNginxEndsTLSAndNamesTheClient(t *testing.T) {
	s := newSite(t)
	front := behind(s, recipe(t, "challenge-response.md", "behind_proxy: true", "443", "%d")+"proxies: {http: [127.0.0.1]}\n")
	s.Edit("gateway.yaml", "card: always, ", "")
	s.Serve()
	nginxEndingTLS(s, front)
	c := s.Client(nil)
	c.MoveTo(atDesk)
	c.WebEID(s.Anna)
	c.Open("vault", "/").Refused(http.StatusForbidden, "denied")
	boundToDesk(s, c)
}
