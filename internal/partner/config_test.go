package partner_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/config"
)

func TestMistakesAreReportedWhereTheyStand(t *testing.T) {
	s := newSite(t)
	s.Write("private.json", string(must(json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: s.key.Signer, KeyID: "a"}}}))))
	s.Write("other.json", `{"keys": [{"kty": "new"}]}`)
	s.Write("discovery.json", `{"jwks_uri": ""}`)
	s.Edit("policy/org.yaml", "subjects:\n", "subjects:\n  buyer@west at acme: {}\n")
	good := s.Read("gateway.yaml")
	const route = "partners: [Acme]"
	for _, c := range [][3]string{
		{"name: Acme", "name: Staff", ":2:.*named"},
		{"name: Acme", `name: "A:B"`, ":2:.*cannot be part"},
		{issuer, "http://gateway.acme.example", ":3:.*not the address"},
		{issuer, issuer + "/path", ":3:.*not the address"},
		{"acme.json", "http://gateway.acme.example/keys", ":4:.*not an https address"},
		{"acme.json", "missing.json", ":4:.*missing.json"},
		{"acme.json", "acme.crt", ":4:.*not a JSON Web Key Set"},
		{"acme.json", "discovery.json", ":4:.*not a JSON Web Key Set"},
		{"acme.json", "private.json", ":4:.*private key"},
		{"acme.json", "other.json", ":4:.*no P-256 key"},
		{"acme.json", "acme.json\n    keys_ca: acme.crt", ":5:.*no effect"},
		{`names: ["dn:CN=Acme gateway"], `, "", `:5:.*"names" is missing`},
		{`["dn:CN=Acme gateway"]`, "[]", ":5:.*no name"},
		{"dn:CN=Acme gateway", "Acme gateway", ":5:.*its kind"},
		{"    client:", "    # client:", `:2:.*"client" is missing`},
		{"orders: {anchors: [acme.crt]", "orders: {anchors: [none.crt]", ":6:.*none.crt"},
		{"orders: {", "orders: {signers: {Buyer@East: dn:CN=x}, ", ":6:.*not among"},
		{"Buyer@North:", "Buyer@*:", ":7:.*no wildcards"},
		{"Buyer@North:", "Buyer:", ":7:.*not a position"},
		{"Buyer@North:", "Buyer@West:", ":7:.*could be taken for"},
		{"South: Buyer@Purchasing", "South: Byer@Purchasing", ":7:.*did you mean Buyer"},
		{"{Buyer@North: Buyer@Purchasing, Buyer@South: Buyer@Purchasing}", "{}", ":7:.*no position"},
		{route, "partners: [Acne]", "did you mean Acme"},
		{route, "partners: []", "no partner is listed"},
		{route, "partners: ", "no partner is listed"},
		{route, route + ", public: true", "cannot have public"},
		{route, route + ", sign: jws", "cannot have sign"},
		{route, "verify: jws", "only partners' orders"},
		{route, route + ", verify: jwt", "did you mean jws"},
		{route, route + ", verify: jws, identity: role", "cannot have identity"},
		{route, route + `, verify: jws, fields: {n: {from: "query:n", type: number}}`, "is not signed"},
		{route, route + `, verify: pdf, fields: {n: {from: "json:$.n", type: number}}`, "from a PDF"},
		{"state: state", "login: {behind_proxy: true}", "partners need their own TLS"},
	} {
		s.Write("gateway.yaml", good)
		s.Edit("gateway.yaml", c[0], c[1])
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !regexp.MustCompile("(?s)"+c[2]).MatchString(err.Error()) {
			t.Errorf("%q: got %v, want %s", c[1], err, c[2])
		}
	}
	s.Write("gateway.yaml", strings.NewReplacer("    orders:", "    # orders:", route, route+", verify: jws").Replace(good))
	if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), "no CA is trusted for the orders") {
		t.Errorf("without orders: %v", err)
	}
}

func TestAnIssuerAndAKeyFileMayBeWrittenLoosely(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", issuer, "HTTPS://Gateway.Acme.Example:443/")
	s.Write("acme.json", "\ufeff"+strings.Replace(keySet(s.key), "[", "[\r\n{\"kty\": \"new\"},", 1))
	s.serve()
	s.get("/shop", s.assert()).Forwarded()
}
