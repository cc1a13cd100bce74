package config_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestProxiesThatCannotBeTrustedAreRefusedWithARemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Edit("gateway.yaml", "127.0.0.1:0", "127.0.0.1:8443")
	for _, c := range [][2]string{
		{"[10.0.0.5]", "what kind the proxies are"},
		{"{http: [nginx.example.org]}", "without a name or a port"},
		{`{http: ["10.0.0.5:443"]}`, "without a name or a port"},
		{`{http: ["::ffff:10.0.0.5"]}`, "not an address"},
		{"{http: [0.0.0.0/0]}", "any client claim any address"},
		{`{tcp: ["::"]}`, "any client claim any address"},
		{"{http: [10.0.0.5/24]}", "write 10.0.0.5 or 10.0.0.0/24"},
		{"{http: [10.0.0.0/24], tcp: [10.0.0.5]}", "under http too"},
		{`{tcp: [10.0.0.5], forward_auth: {listen: ":9091"}}`, "no proxy may ask"},
		{"{tls_headers: true}", "no proxy's headers are believed"},
		{"{http: [10.0.0.5], forward_auth: {}}", "add listen:"},
		{`{http: [10.0.0.5], forward_auth: {listen: "127.0.0.1:8443"}}`, "a port of its own"},
	} {
		if said, loaded := loadEdited(s, "state: state", "proxies: "+c[0]); loaded || !strings.Contains(said, c[1]) {
			t.Errorf("%s: want %q, got\n%s", c[0], c[1], said)
		}
	}
}

func TestARouteWithoutABackendNeedsForwardAuthenticationAndMustSuitIt(t *testing.T) {
	s := testsite.New(t, time.Now())
	const route = "routes:\n  - {host: docs.example.org, object: wiki"
	if said, loaded := loadEdited(s, "routes:", "proxies: {http: 10.0.0.5}\n"+route+"}"); loaded || !strings.Contains(said, "add to:") {
		t.Errorf("without forward_auth: %s", said)
	}
	s.Edit("gateway.yaml", "state: state", `proxies: {http: [10.0.0.5, "fd00::/64"], forward_auth: {listen: ":9091"}}`)
	if said, loaded := loadEdited(s, "routes:", route+"}"); !loaded || said != "<nil>" {
		t.Errorf("the proxy has this host's certificate, yet: %s", said)
	}
	for _, keys := range []string{
		"card: always", "device: true", "filter: {drop: [a]}", "tls: {lowest: Maximum}", `fields: {a: {from: "json:$.a", type: text}}`,
		`fields: {a: {from: "form:a", type: text}}`, `fields: {a: {from: "xml:/a", type: text}}`, `fields: {a: {from: "header:Content-Length", type: number}}`,
	} {
		if said, loaded := loadEdited(s, "routes:", route+", "+keys+"}"); loaded || !strings.Contains(said, "only the gateway itself") {
			t.Errorf("%s: got %s", keys, said)
		}
	}
}
