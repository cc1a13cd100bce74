package integration

import (
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestTheTLSRoleAndAuditKeysAllComeBackWithTheirTokens(t *testing.T) {
	s := newSite(t)
	module := faulty.Build(t, pin)
	_, hsm := withRoleKeyOnToken(s, nil, "")
	s.Edit("gateway.yaml", hsm.Module, module.Path)
	auditor := s.Issue(&x509.Certificate{}, nil)
	s.Must(hsm.AddCard("tls", pin, s.Server.Key, s.Server.Certificate))
	s.Must(hsm.AddCard("audit", pin, auditor.Key, auditor.Certificate))
	uri := func(label string) string {
		return fmt.Sprintf(`"pkcs11:token=%s?module-path=%s&pin-source=file:hsm.pin"`, label, module.Path)
	}
	s.Write("audit.crt", string(auditor.CertificatePEM()))
	s.Edit("gateway.yaml", "key: server.key}", "key: "+uri("tls")+"}\naudit: {public_key: audit.crt, key: "+uri("audit")+"}")
	s.SigningRoute("/sign", "sign: jws, "+testsite.JSONFields)
	monitor := freeAddress(t)
	s.Edit("gateway.yaml", "\ntrust:", "\nmonitor: {listen: \""+monitor+"\"}\ntrust:")
	expectState := func(state string) {
		t.Helper()
		reply, err := http.Get("http://" + monitor + "/metrics")
		s.Must(err)
		defer reply.Body.Close()
		if text, _ := io.ReadAll(reply.Body); !strings.Contains(string(text), `rolegate_token_state{state="`+state+`",token="tls"} 1`) {
			t.Errorf("the token is not %s:\n%s", state, text)
		}
	}
	gateway := serve(s, hsm.Env()...)
	berta := s.LoggedIn(s.Anna, "orders")
	order := func() testsite.Reply { return berta.Order("/sign", testsite.JSONOrder("1")) }
	order().Answered(http.StatusOK)
	logins := module.Logins()

	expectState("ready")
	for misses, state := range []string{"pin-low", "pin-spent"} {
		module.SetMisses(misses + 1)
		expectState(state)
	}
	module.SetMisses(0)

	module.Inject(faulty.Away)
	expectState("absent")
	order().Refused(http.StatusServiceUnavailable, "token-unavailable") // on the connection that is open
	module.Inject(faulty.Stubborn)
	module.Restart()
	module.Lift(faulty.Away)
	if !testsite.Eventually(func() bool { return order().Status == http.StatusOK }) {
		t.Fatal("signing did not resume")
	}
	s.LoggedIn(s.Anna, "orders") // with new handshakes
	expectState("ready")
	gateway.stop()
	gateway.log.Await(t, `"checkpoint"`)
	if n := module.Logins() - logins; n != 3 {
		t.Errorf("%d logins to three tokens", n)
	}
}
