package config_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/session"
)

// loadEdited returns the error or the warnings of a site with one change.
func loadEdited(s *testsite.Site, old, replacement string) (said string, loaded bool) {
	s.T.Helper()
	defer s.Write("gateway.yaml", s.Read("gateway.yaml"))
	s.Edit("gateway.yaml", old, replacement)
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	if err != nil {
		return err.Error(), false
	}
	defer c.Close()
	return fmt.Sprint(c.Warnings.Err()), true
}

func TestEachMistakeHasItsLineAndRemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	const route = "object: wiki"
	for _, c := range []struct {
		old, mistake string
		line         int
		want         string
	}{
		{"127.0.0.1:0", "8443", 1, "ADDRESS:PORT"},
		{"gateway.localhost", "10.0.0.1", 2, "use a name"},
		{"gateway.localhost", "https://gateway.localhost", 2, "without scheme"},
		{"login.localhost", "Gateway.localhost.", 3, "its own name"},
		{"login_host: login.localhost\n", "", 1, "add login_host:"},
		{"server.key", "missing.key", 4, "missing.key"},
		{"certificate: server.crt", "certificate: root.crt", 4, "not for this key"},
		{"state: state", "public_port: 70000", 5, "from 1 to 65535"},
		{"state: state", "host: other.localhost", 5, "appears twice"},
		{"policy: policy", "policy: nowhere", 6, "org.yaml"},
		{"8h", "-8h", 7, "above zero"},
		{"bind: address", "bind: addrxss", 7, "did you mean address?"},
		{"name: staff", "name: a/b", 9, "letters, digits"},
		{"[root.crt]", "[]", 9, "root CA"},
		{"[crls]", "[root.crt]", 11, "only CRLs"},
		{"hardware: true", "hardware: [1.x]", 12, "write an OID"},
		{"hardware: true", "fetch: oscp", 12, "ocsp"},
		{"hardware: true", "refresh: 1m", 12, "add fetch: true"},
		{"hardware: true", "fetch: true\n    issuer_hosts: [http://pki.example.org/]", 13, "not a host"},
		{"hardware: true", "policies: []", 12, "at least one"},
		{"hardware: true", "without_crl: [crls]", 12, "only certificates"},
		{"hardware: true", "guests: {position: Intern@Research}", 12, "add by:"},
		{"hardware: true", "guests: {position: Intern, by: upn}", 12, "Role@Unit"},
		{"hardware: true", "guests: {position: Intern@Research, by: seriel}", 12, "did you mean serial?"},
		{"hardware: true", "guests: {position: Intrn@Research, by: upn}", 12, "did you mean Intern?"},
		{"state: state", "monitor: {listen: 9443}", 5, "ADDRESS:PORT"},
		{"hardware: true", "revocation: false", 12, "if-available"},
		{"    hardware", "\thardware", 12, "not tabs"},
		{"wiki.localhost", "login.localhost", 14, "gateway's own"},
		{`"` + s.Backend.URL + `", app: Wiki`, "127.0.0.1:9000", 14, "write it as http://"},
		{`", app: Wiki`, `/app"`, 14, "the very path"},
		{route, "object: wikki", 14, "did you mean wiki?"},
		{route, `object: "wiki/{user}"`, 14, "add a segment {user}"},
		{route, route + ", path: /a/*", 14, "without wildcards"},
		{route, route + ", path: /.rolegate/x", 14, "for itself"},
		{route, route + ", pubilc: true", 14, "did you mean public?"},
		{route, route + ", public: maybe", 14, "true"},
		{route, route + ", actions: {POST: prnt}", 14, `no action "prnt"`},
		{route, route + `, origins: ["https://a.localhost/"]`, 14, "no slash after it"},
		{route, route + `, origins: ["https://*.localhost"]`, 14, "not an origin"},
		{route, route + ", fields: {n: {from: header:Rolegate-Role, type: text}}", 14, "no value can be taken"},
		{route, route + ", tls: {lowest: Strong}", 14, "plain http"},
		{"orders.localhost", "wiki.localhost", 15, "same host and path"},
	} {
		said, loaded := loadEdited(s, c.old, c.mistake)
		if loaded || !strings.Contains(said, fmt.Sprintf("gateway.yaml:%d:", c.line)) || !strings.Contains(said, c.want) {
			t.Errorf("%s: want line %d and %q, got\n%s", c.mistake, c.line, c.want, said)
		}
	}
}

func TestNoErrorQuotesASecret(t *testing.T) {
	s := testsite.New(t, time.Now())
	for _, keys := range []string{
		"key: server.key, password: 999999", "key: server.key, pasword: 999999", "key: server.key, pin: 999999", "key: server.key, password: 999999, kye: x",
		`key: "pkcs11:token=a?pin-value=999999"`, `key: "pkcs11:token=a?pin=999999"`, `key: "pkcs11:token=a?pin-source=999999"`,
		`key: "PKCS11:token=a;pin_value=999999`, `key: "pkcs11;token=a?pin-value=999999"`,
	} {
		if said, loaded := loadEdited(s, "key: server.key", keys); loaded || strings.Contains(said, "999999") {
			t.Errorf("%s: %s", keys, said)
		}
	}
	for _, key := range []string{"state", "stat"} {
		if said, loaded := loadEdited(s, "state: state", key+": postgres://u:999999@db/x"); loaded || strings.Contains(said, "999999") {
			t.Error(said)
		}
	}
}

func TestAURINeedsNoQuotesInsideBraces(t *testing.T) {
	s := testsite.New(t, time.Now())
	if said, _ := loadEdited(s, "server.key", "pkcs11:token=a?module-path=/nonexistent.so"); !strings.Contains(said, "/nonexistent.so") {
		t.Error(said)
	}
}

func TestWhatIsLikelyWrongIsAWarning(t *testing.T) {
	s := testsite.New(t, time.Now())
	for _, c := range []struct{ old, doubtful, want string }{
		{"    crls: [crls]\n", "", "every card will be refused"},
		{"hardware: true", "revocation: off", "will be accepted"},
		{"wiki.localhost", "Bücher.localhost", "does not cover xn--bcher-kva.localhost"},
		{"8h", "7d", "<nil>"},
	} {
		if said, loaded := loadEdited(s, c.old, c.doubtful); !loaded || !strings.Contains(said, c.want) {
			t.Errorf("%s: %s", c.doubtful, said)
		}
	}
}

func TestTheDefaultsAreTheCautiousOnes(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Write("gateway.yaml", "host: gateway.localhost\nlogin_host: login.localhost\ntls: {certificate: server.crt, key: server.key}\n"+
		"trust: {name: staff, anchors: root.crt, crls: crls}\n")
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	defer c.Close()
	want := config.Session{Lifetime: 8 * time.Hour, Idle: 30 * time.Minute, Bind: session.BindAddress}
	if c.Listen != "127.0.0.1:8443" || c.Session != want || c.State != s.Path("state") || c.Trust.Entries[0].Hardware {
		t.Errorf("got %+v", c)
	}
}
