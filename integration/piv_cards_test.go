package integration

import (
	"crypto"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/sharedtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func pivCard(s *testsite.Site, name string) *exampleca.Identity {
	s.T.Helper()
	data, err := os.ReadFile(sharedtest.Path(s.T, "piv", "cards", name+".p12"))
	s.Must(err)
	key, _, _, err := pkcs12.DecodeChain(data, "")
	s.Must(err)
	// The certificate on the card is the one beside the key, which for one card has been tampered with.
	certificates, err := certs.ReadCertificates(sharedtest.Path(s.T, "piv", "cards", name+".crt"))
	s.Must(err)
	return &exampleca.Identity{Certificate: certificates[0], Key: key.(crypto.Signer)}
}

func TestPIVCardsInSoftHSMGetTheirPublishedVerdicts(t *testing.T) {
	piv := sharedtest.Path(t, "piv")
	s := newSite(t)
	dated := filepath.Join(t.TempDir(), "gateway")
	s.Must(build(dated, "-ldflags=-X main.clockStart="+sharedtest.Now().Format(time.RFC3339)))

	cards := []struct{ name, enrolledAs, refusal string }{
		{name: "01-golden", enrolledAs: "fascn:"},
		{name: "02-golden-piv-i", enrolledAs: "uri:urn:uuid:be127ea0-d180-124d-e044-000f202b235a"},
		{name: "46-golden", enrolledAs: "upn:0257000046@GSA.gov"},
		{name: "47-san-order", enrolledAs: "uri:urn:uuid:2d57b91f-e27a-4e64-852a-8e09d052275c"},
		{name: "54-other-root", enrolledAs: "upn:0257000054@some-nfi.com", refusal: "unknown-issuer"},
		// These are enrolled too, so that only validation stands in their way.
		{name: "05-tampered", enrolledAs: "sha256:", refusal: "bad-signature"},
		{name: "10-expired-ca", enrolledAs: "sha256:", refusal: "issuer-expired"},
		{name: "12-not-yet-valid", enrolledAs: "sha256:", refusal: "not-yet-valid"},
		{name: "13-expired", enrolledAs: "sha256:", refusal: "expired"},
	}
	subjects := "subjects:\n"
	for _, card := range cards {
		enrolled := card.enrolledAs
		for _, name := range certs.Names(pivCard(s, card.name).Certificate) {
			if strings.HasSuffix(enrolled, ":") && strings.HasPrefix(string(name), enrolled) {
				enrolled = string(name)
			}
		}
		subjects += fmt.Sprintf("  card-%s: {roles: [Engineer@Research], cards: [%q]}\n", card.name, enrolled)
	}
	s.Edit("policy/org.yaml", "subjects:\n", subjects)
	s.Edit("gateway.yaml", "anchors: [root.crt]\n    crls: [crls]",
		fmt.Sprintf("anchors: [%q]\n    intermediates: [%q]\n    crls: [%q]\n    fetch: false", piv+"/roots/piv.crt", piv+"/ca", piv+"/crls"))

	try := func(name, refusal string) {
		t.Helper()
		c := newCurl(s, pivCard(s, name))
		var status int
		var body string
		seen := s.Watch(func() { status, body = c.run(s.URL("wiki", "/")) })
		if refusal == "" {
			if status != http.StatusOK || len(seen) != 1 || seen[0].Header.Get("Rolegate-Subject") != "card-"+name {
				t.Errorf("%s: got %d %s, and the backend saw %v", name, status, body, seen)
			}
			return
		}
		var problem testsite.Problem
		if json.Unmarshal([]byte(body), &problem) != nil || status != http.StatusUnauthorized || problem.Reason != refusal || len(seen) > 0 {
			t.Errorf("%s: got %d %s, and the backend saw %d requests; want 401 %s and none", name, status, body, len(seen), refusal)
		}
	}
	gateway := serveWith(dated, s)
	for _, card := range cards {
		try(card.name, card.refusal)
	}
	gateway.stop()

	s.Edit("gateway.yaml", "/roots/piv.crt", "/roots")
	serveWith(dated, s)
	try("54-other-root", "")
}
