package integration

import (
	"path/filepath"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAGatewayFetchesFromItsOwnCA(t *testing.T) {
	s := newCASite(t, "p256", "card")
	s.Edit("gateway.yaml", "crls: [ca/ca.crl]", "fetch: true\n    refresh: 1s")
	card := s.issue("card.crt", "card", "issue", "--card", tokenURI("card"), "--name", "Anna", "--upn", "anna@example.org")
	gateway := serve(s.Site, s.tokens.Env()...)
	s.logsInAsAnna("card")

	s.ok(binary, "ca", "revoke", "--reason", "hold", card.Serial)
	s.shows(gateway.log.Await(t, `"msg":"session ended"`), `"reason":"revoked"`)
	s.isRevoked("card")
	// Either source alone would have done that, so see that both were believed.
	for _, kind := range []string{"crl", "ocsp"} {
		if !testsite.Eventually(func() bool {
			copies, _ := filepath.Glob(s.Path("state/fetched/*." + kind))
			return len(copies) == 1
		}) {
			t.Errorf("no %s was kept", kind)
		}
	}

	s.ok(binary, "ca", "revoke", "--release", card.Serial)
	if !testsite.Eventually(func() bool {
		_, seen := s.login("card")
		return len(seen) > 0
	}) {
		t.Error("the released card did not come back")
	}
}
