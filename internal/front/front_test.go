package front_test

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/front"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

var proxies = front.Proxies{HTTP: front.Networks{netip.MustParsePrefix("10.0.0.0/28")}, TLSHeaders: true, Always: true}

func TestTheClientIsTheLastAddressThatIsNoProxy(t *testing.T) {
	for _, c := range []struct{ peer, lines, want string }{
		{"192.0.2.9", "192.0.2.1", "192.0.2.9"},
		{"10.0.0.1", "192.0.2.1", "192.0.2.1"},
		{"[::ffff:10.0.0.1]", "::ffff:192.0.2.1", "192.0.2.1"},
		{"10.0.0.1", "nonsense, 10.0.0.3, 192.0.2.1,\t10.0.0.2", "192.0.2.1"},
		{"10.0.0.1", "192.0.2.7\n192.0.2.1:4711", "192.0.2.1"},
		{"10.0.0.1", "[2001:db8::1]:4711", "2001:db8::1"},
		{"10.0.0.1", "10.0.0.2", "10.0.0.2"},
		{"10.0.0.1", "", ""},
		{"10.0.0.1", "192.0.2.1,", ""},
		{"10.0.0.1", "192.0.2.1, unknown", ""},
		{"10.0.0.1", "192.0.2.1" + strings.Repeat(", 10.0.0.2", 16), ""},
	} {
		r, err := proxies.Resolve(&http.Request{RemoteAddr: c.peer + ":1", Header: http.Header{front.ForHeader: strings.Split(c.lines, "\n")}})
		if got := origin.Client(r).String(); (err != nil) != (c.want == "") || err == nil && got != c.want {
			t.Errorf("%q from %s: got %s, %v; want %q", c.lines, c.peer, got, err, c.want)
		}
	}
}

func TestAProxysWordOnTLSIsGradedNoHigherThanItShows(t *testing.T) {
	for _, c := range []struct {
		version, cipher      string
		encryption, exchange policy.Grade
	}{
		{"TLSv1.3", "TLS_AES_256_GCM_SHA384", policy.Maximum, policy.Strong},
		{"tls1.2", "TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256", policy.Strong, policy.Strong},
		{"TLSv1.2", "ECDHE-RSA-CHACHA20-POLY1305", policy.Maximum, policy.Strong},
		{"tls1.2", "TLS_RSA_WITH_AES_128_CBC_SHA", policy.Weak, policy.Weak},
		{"", "AES_256_GCM", policy.Weak, policy.Weak},
		{"TLSv1.3\nTLSv1", "TLS_AES_256_GCM_SHA384\nRC4-MD5", policy.Weak, policy.Weak},
	} {
		r, err := proxies.Resolve(&http.Request{RemoteAddr: "10.0.0.1:1", TLS: &tls.ConnectionState{CurveID: tls.X25519MLKEM768}, Header: http.Header{
			front.ForHeader: {"192.0.2.1"}, front.VersionHeader: strings.Split(c.version, "\n"), front.CipherHeader: strings.Split(c.cipher, "\n"),
		}})
		if got := auth.Grade(r.TLS, auth.NoProof); err != nil || got.Encryption != c.encryption || got.KeyExchange != c.exchange {
			t.Errorf("%q %q: got %v, %v", c.version, c.cipher, got, err)
		}
	}
}

func serve(t *testing.T, settings string) *testsite.Site {
	t.Helper()
	t.Parallel()
	s := testsite.New(t, time.Now())
	s.Edit("gateway.yaml", "state: state", settings)
	if strings.Contains(settings, "behind_proxy") {
		s.Edit("gateway.yaml", "card: always, ", "")
	}
	s.Serve()
	return s
}

func TestForwardedHeadersFromAnUntrustedAddressCountForNothing(t *testing.T) {
	s := serve(t, "proxies: {http: [127.0.0.5]}")
	c := s.LoggedIn(s.Anna, "wiki")
	const claim = "X-Forwarded-For: 127.0.0.1"
	c.MoveTo("127.0.0.6")
	c.Post("wiki", "/", "", claim, "Forwarded: for=127.0.0.1").Refused(http.StatusUnauthorized, "session-moved")
	c.MoveTo("127.0.0.5")
	c.Post("wiki", "/", "", claim).Forwarded()

	// A card on a proxy's connection is not its client's.
	c = s.Client(s.Anna)
	c.MoveTo("127.0.0.5")
	c.Get(s.URL("api", "/"), claim).Refused(http.StatusUnauthorized, "no-card")
	c.Get(s.URL("login", "/"), claim).Refused(http.StatusUnauthorized, "no-card")
}

func TestBehindAProxyOnlyAListedOneMustNameTheClient(t *testing.T) {
	s := serve(t, "login: {behind_proxy: true}\nproxies: {http: [127.0.0.5]}")
	c := s.Client(nil)
	if got := c.Open("www", "/", "X-Forwarded-For: 192.0.2.1").Forwarded().Header.Get(front.ForHeader); got != "127.0.0.1" {
		t.Errorf("the backend was told of %q", got)
	}
	c.MoveTo("127.0.0.5")
	c.Open("www", "/").Refused(http.StatusBadRequest, "bad-forwarding")
}

func TestAPROXYHeaderIsDemandedOfListedProxiesAndOfNobodyElse(t *testing.T) {
	s := serve(t, "proxies: {tcp: [127.0.0.5]}")
	client := func(from, header string) *testsite.Client {
		c := s.Client(nil)
		c.MoveTo(from)
		dial := c.Transport.DialContext
		c.Transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dial(ctx, network, address)
			if err == nil {
				_, err = io.WriteString(conn, header)
			}
			return conn, err
		}
		return c
	}
	const header = "PROXY TCP4 192.0.2.1 192.0.2.2 4711 443\r\n"
	if got := client("127.0.0.5", header).Open("www", "/").Forwarded().Header.Get(front.ForHeader); got != "192.0.2.1" {
		t.Errorf("the backend was told of %q", got)
	}
	client("127.0.0.6", "").Open("www", "/").Forwarded()
	client("127.0.0.5", "PROXY UNKNOWN\r\n").Open("www", "/").Refused(http.StatusBadRequest, "bad-forwarding")
	for _, c := range [][2]string{{"127.0.0.6", header}, {"127.0.0.5", ""}, {"127.0.0.5", header + header}, {"127.0.0.5", "PROXY TCP4 nonsense\r\n"}} {
		var err error
		if seen := s.Watch(func() {
			_, err = client(c[0], c[1]).Client.Get(s.URL("www", "/")) //nolint:bodyclose // there must be none
		}); err == nil || len(seen) > 0 {
			t.Errorf("%q from %s was served", c[1], c[0])
		}
	}
}
