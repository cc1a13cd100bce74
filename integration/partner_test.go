package integration

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/testsite"
)

// partnerSites runs both sides of the recipe.
func partnerSites(t *testing.T) (acme, supplier *testsite.Site) {
	acme, supplier = newSite(t), testsite.New(t, time.Now())
	address := freeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	withRoutes := func(s *testsite.Site, text string) {
		head, _, _ := strings.Cut(s.Read("gateway.yaml"), "routes:\n")
		s.Write("gateway.yaml", head+text)
	}

	supplier.Write("acme-root.crt", acme.Read("root.crt"))
	supplier.Write("acme-crls/acme.crl", acme.Read("crls/example.crl"))
	supplier.Write("policy/org.yaml", recipe(t, "partners.md", "units:"))
	supplier.Write("policy/site.rules", recipe(t, "partners.md", "allow read if"))
	withRoutes(supplier, recipe(t, "partners.md", "issuer:", "gateway.acme.example", "gateway.localhost:"+port,
		"partners.example.org", "api.localhost", "http://127.0.0.1:9000", supplier.Backend.URL))
	supplier.Handler = func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // whole, since a reply's first bytes discard the rest
		_, _ = w.Write(body)
	}
	serve(supplier)

	acme.Purchasing("../examples", nil)
	client := acme.Issue(&x509.Certificate{Subject: pkix.Name{CommonName: "Acme gateway"}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}, nil)
	key, err := client.KeyPEM()
	acme.Must(err)
	acme.Write("client.key", string(key))
	acme.Write("client.crt", string(client.CertificatePEM()))
	acme.Write("supplier-root.crt", supplier.Read("root.crt"))
	acme.Edit("gateway.yaml", "127.0.0.1:0", address)
	withRoutes(acme, recipe(t, "partners.md", "sign:", "supplier.acme.example", "orders.localhost",
		"partners.example.org", fmt.Sprint("api.localhost:", supplier.Addr.Port)))
	serve(acme)
	return acme, supplier
}

// across returns a reply with what the other site's backend saw.
func across(supplier *testsite.Site, act func() testsite.Reply) (reply testsite.Reply) {
	seen := supplier.Watch(func() { reply = act() })
	reply.Seen = seen
	return reply
}

func TestAnOrderSignedAtOneGatewayIsVerifiedAtAnother(t *testing.T) {
	acme, supplier := partnerSites(t)
	berta, sven := acme.Client(acme.Anna), acme.Client(acme.Ben)
	browse := func(c *testsite.Client, headers ...string) testsite.Reply {
		return across(supplier, func() testsite.Reply { return c.Open("orders", "/catalogue/paper", headers...) })
	}
	order := func(amount string) testsite.Reply {
		return across(supplier, func() testsite.Reply { return berta.Order("/orders", testsite.JSONOrder(amount)) })
	}
	seen := browse(berta).Forwarded()
	browse(sven).Refused(http.StatusForbidden, "unmapped-position").Shows("Buyer@South at Acme")
	browse(berta, "Rolegate-Role: Head@North").Refused(http.StatusForbidden, "unmapped-position")

	placed := order("2000")
	for audience, r := range map[string]*http.Request{"catalogue": seen, "orders": placed.Forwarded()} {
		c := asserted(supplier, r.Header.Get("Rolegate-Assertion"), "https://api.localhost/"+audience)
		got := fmt.Sprintln(r.Header["Rolegate-Subject"], r.Header["Rolegate-Role"], c.Subject, c.Position)
		if got != "[Buyer@North at Acme] [Customer@Sales] Buyer@North at Acme Customer@Sales\n" || strings.Contains(fmt.Sprint(r.Header), "berta") {
			t.Errorf("%s got %s%v", audience, got, r.Header)
		}
	}
	order("1001").Refused(http.StatusForbidden, "denied") // within Acme's limits, and past the supplier's

	supplier.Write("order.jws", placed.Body)
	command := strings.Fields(recipe(t, "partners.md", "gateway verify"))
	if r := run(t, supplier.Dir, nil, binary, command[1:]...); r.code != 0 || !strings.Contains(r.stdout, `CN=Buyer\, North`) || supplier.Read("order.json") != testsite.JSONOrder("2000") {
		t.Errorf("gateway verify: %+v", r)
	}
	if r := run(t, supplier.Dir, nil, binary, "audit", "search", "--json", "--kind", "login"); strings.Count(r.stdout, "unmapped-position") != 2 {
		t.Errorf("the audit log lacks the two who were turned away: %+v", r)
	}
	for s, subject := range map[*testsite.Site]string{acme: "berta", supplier: "Buyer@North at Acme"} {
		r := run(t, s.Dir, nil, binary, "audit", "search", "--json", "--subject", subject)
		found := false
		for line := range strings.Lines(r.stdout) {
			var e audit.Event
			s.Must(json.Unmarshal([]byte(line), &e))
			found = found || e.SignatureSHA256 == placed.Header.Get("Rolegate-Signed") && e.Outcome == audit.Allow && e.Fields["amount"] == "2000"
		}
		if !found {
			t.Errorf("the audit log has no order of %s: %+v", subject, r)
		}
	}
}
