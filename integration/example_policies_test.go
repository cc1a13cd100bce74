package integration

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// exampleSite has a policy of examples/, whose named subjects are enrolled, and the given routes.
func exampleSite(t *testing.T, name, subjects string, routes ...string) *testsite.Site {
	t.Helper()
	s := newSite(t)
	s.Must(os.RemoveAll(s.Path("policy")))
	s.Must(os.CopyFS(s.Path("policy"), os.DirFS("../examples/"+name)))
	for subject := range strings.FieldsSeq(subjects) {
		s.Edit("policy/org.yaml", "  "+subject+": {", fmt.Sprintf("  %s: {cards: upn:%[1]s@example.org, ", subject))
	}
	head, _, _ := strings.Cut(s.Read("gateway.yaml"), "routes:")
	s.Write("gateway.yaml", head+"routes:\n")
	for _, route := range routes {
		s.AddRoute(route)
	}
	return s
}

func person(s *testsite.Site, subject, ip string) *testsite.Client {
	c := s.Client(s.Issue(testsite.Card(subject), nil))
	c.MoveTo(ip)
	return c
}

func needs(t *testing.T, reply testsite.Reply, want string) {
	t.Helper()
	if got := fmt.Sprint(reply.Refused(http.StatusForbidden, "denied").Problem.Needs); !strings.HasPrefix(got, want) {
		t.Errorf("the needs are %s, want %s…", got, want)
	}
}

func TestTheSoftwareHouseOverTLS(t *testing.T) {
	s := exampleSite(t, "softwarehouse", "paula dirk mara vera tom",
		"host: wiki.localhost, app: IDE, object: /", "host: www.localhost, app: Pastebin, object: /", "host: vault.localhost, app: Hours, object: hours")
	s.Edit("policy/org.yaml", "10.1.0.0/16", "127.0.1.0/24")
	s.Edit("policy/org.yaml", "10.9.0.0/16", "127.0.9.0/24")
	s.SecureBackend(func(c *tls.Config) { c.ClientAuth = tls.RequireAndVerifyClientCert })
	s.Edit("gateway.yaml", "object: ", "tls: {ca: root.crt, server_name: backend.example, certificate: client.crt, key: client.key}, object: ")
	gateway := serve(s)
	const desk = "127.0.1.7"

	paula, dirk := person(s, "paula", desk), person(s, "dirk", desk)
	paula.Open("wiki", "/software/src/main.c").Forwarded()
	paula.Post("wiki", "/software/src/main.c", "").Forwarded()
	needs(t, paula.Open("www", "/software/src/main.c"), "[]")                                 // no trust in this app
	paula.Post("wiki", "/routing/docs/bgp", "", "Rolegate-Role: Programmer@IPv6").Forwarded() // coordinated
	paula.Open("wiki", "/routing/src/bgp.c", "Rolegate-Role: Programmer@IPv6").Refused(http.StatusForbidden, "denied")
	dirk.Open("wiki", "/software/src/lib/io.c").Forwarded() // derived
	dirk.Post("wiki", "/software/src/lib/io.c", "").Refused(http.StatusForbidden, "denied")
	person(s, "vera", desk).Open("wiki", "/vpn/docs/setup").Forwarded() // inherited
	person(s, "vera", desk).Open("wiki", "/vpn/docs/keys/list").Refused(http.StatusForbidden, "denied")

	weak := person(s, "paula", desk)
	weak.TLS.MaxVersion, weak.TLS.CipherSuites = tls.VersionTLS12, []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA}
	needs(t, weak.Open("wiki", "/software/src/main.c"), "[{connection It needs a stronger connection.}]")

	person(s, "mara", desk).Open("vault", "/paula").Forwarded()
	person(s, "mara", desk).Open("vault", "/archived-paula").Refused(http.StatusForbidden, "denied")
	needs(t, person(s, "mara", "127.0.9.7").Open("vault", "/paula"), "[{client ")

	conflict := person(s, "tom", desk).Open("wiki", "/tpm/docs/spec").Refused(http.StatusForbidden, "conflict").Shows("Programmer@TPM")
	line := gateway.log.Await(t, "rules conflict")
	if !strings.Contains(line, `["no-testers","docs-everywhere"],"spheres":["TPM","Hardware","Software"]`) || strings.Contains(conflict.Body, "no-testers") {
		t.Errorf("the log says %s and the client is told %s", line, conflict.Body)
	}
}

func TestTheLibraryOverTLS(t *testing.T) {
	s := exampleSite(t, "library", "sam alma bart lena",
		"host: wiki.localhost, app: Viewer, object: books, public: true, actions: {POST: print}, fields: {pages: {from: query:pages, type: range}}",
		"host: vault.localhost, app: BackOffice, object: books")
	s.Edit("policy/org.yaml", "10.0.0.0/8", "127.0.1.0/24")
	serve(s)
	const campus, home = "127.0.1.7", "127.0.0.1"
	loggedIn := func(subject, ip string) *testsite.Client {
		c := person(s, subject, ip)
		c.Open("wiki", "/") // which nobody may read anonymously
		return c
	}

	s.Client(nil).Open("wiki", "/open/faust").Forwarded()
	s.Client(nil).Open("wiki", "/licensed/law?pages=1..2").Refused(http.StatusUnauthorized, "no-card")
	alma := loggedIn("alma", home)
	alma.Open("wiki", "/licensed/law?pages=3..10").Forwarded()
	alma.Open("wiki", "/licensed/law?pages=9..11").Refused(http.StatusForbidden, "denied")
	alma.Open("wiki", "/licensed/law?pages=10..3").Refused(http.StatusBadRequest, "bad-field")
	alma.Open("vault", "/open/faust").Refused(http.StatusForbidden, "denied")
	loggedIn("lena", home).Open("vault", "/licensed/law").Forwarded()
	loggedIn("bart", home).Open("wiki", "/licensed/law?pages=1..2").Refused(http.StatusForbidden, "denied")
	needs(t, loggedIn("sam", home).Open("wiki", "/open/faust"), "[{client ")

	sam := loggedIn("sam", campus)
	sam.Post("wiki", "/licensed/atlas?pages=1..1", "").Refused(http.StatusForbidden, "denied")
	sam.Post("wiki", "/licensed/law?pages=1..40", "").Forwarded()
	needs(t, sam.Post("wiki", "/licensed/law?pages=41..51", ""), "[{quota Your quota is used up until ")
	sam.Post("wiki", "/licensed/law?pages=41..50", "").Forwarded()
}

func TestPurchasingOverTLSRemembersThroughACrash(t *testing.T) {
	const fields = `fields: {amount: {from: "json:$.amount", type: number}, currency: {from: "json:$.currency", type: text}}`
	s := exampleSite(t, "purchasing", "berta hanna kai",
		"host: api.localhost, card: always, object: /, actions: {PATCH: approve}",
		"host: api.localhost, card: always, path: /sign, object: orders, actions: {POST: sign}, "+fields)
	gateway := serve(s)
	as := func(subject, position, method, path, amount string) testsite.Reply {
		c := person(s, subject, "127.0.0.1")
		return c.Send(c.Request(method, s.URL("api", path), `{"currency": "EUR", "amount": `+amount+"}", "Content-Type: application/json", "Rolegate-Role: "+position))
	}
	as("kai", "Reader@Catalogue", "GET", "/catalogue/steel", "0").Forwarded() // by membership
	as("berta", "Buyer@North", "PUT", "/orders/north/17", "0").Forwarded()
	as("berta", "Buyer@North", "GET", "/bids/acme/q1", "0").Forwarded()
	as("berta", "Buyer@North", "POST", "/sign/north/17", "5000.01").Refused(http.StatusForbidden, "denied")
	for _, amount := range []string{"5000", "5e3", "1999.8"} {
		as("berta", "Buyer@North", "POST", "/sign/north/17", amount).Forwarded()
	}

	gateway.kill()
	serve(s)
	needs(t, as("berta", "Buyer@North", "POST", "/sign/north/18", "0.21"), "[{quota ")
	as("berta", "Buyer@North", "POST", "/sign/north/18", "0.2").Forwarded()
	as("berta", "Head@North", "PATCH", "/orders/north/17", "0").Refused(http.StatusForbidden, "denied")
	as("hanna", "Head@North", "PATCH", "/orders/north/17", "0").Forwarded()
	as("berta", "Buyer@North", "GET", "/bids/ferrum/q1", "0").Refused(http.StatusForbidden, "denied")
	as("berta", "Buyer@North", "GET", "/bids/papyr/q1", "0").Forwarded()
}
