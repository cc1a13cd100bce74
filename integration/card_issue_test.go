package integration

import (
	"slices"
	"strings"
	"testing"
)

func TestAnIssuedCardLogsInUntilItIsRevoked(t *testing.T) {
	s := newCASite(t, "p384", "p256", "p384", "rsa2048")
	serve(s.Site, s.tokens.Env()...)
	var card issued
	for _, kind := range [][2]string{{"p256", "EC_POINT 256 bits"}, {"p384", "EC_POINT 384 bits"}, {"rsa2048", "RSA 2048 bits"}} {
		card = s.issue("card.crt", "card", "issue", "--card", tokenURI(kind[0]), "--key-type", kind[0], "--name", "Anna", "--upn", "anna@example.org")
		s.shows(s.objects(kind[0]), sealedKey, kind[1], "DN: CN=Anna", card.Serial)
		s.logsInAsAnna(kind[0])
	}
	if r := s.run(binary, "card", "issue", "--card", tokenURI("p256"), "--name", "Ben"); r.code != 2 || !strings.Contains(r.stderr, "--renew") {
		t.Errorf("issuing a card twice: %+v", r)
	}
	s.shows(s.ok(binary, "ca", "revoke", card.Serial), "is revoked", "also has the valid card certificate")
	s.isRevoked("rsa2048")
	s.logsInAsAnna("p256")
}

func TestRenewalAndReplacementKeepTheEnrolment(t *testing.T) {
	s := newCASite(t, "p256", "old", "new")
	first := s.issue("first.crt", "card", "issue", "--card", tokenURI("old"), "--days", "1",
		"--name", "Zoë O'Neil, Jr.", "--organization", "Example", "--upn", "zoe@example.org", "--email", "zoe@example.org")
	s.Edit("policy/org.yaml", `"upn:anna@example.org"`, `'dn:CN=Zoë O''Neil\, Jr.,O=Example'`)
	gateway := serve(s.Site, s.tokens.Env()...)
	s.logsInAsAnna("old")

	renewed := s.issue("renewed.crt", "card", "issue", "--card", tokenURI("old"), "--renew")
	gateway.log.Await(t, `"msg":"reloaded","part":"trust"`)
	s.logsInAsAnna("old")
	s.openssl("x509 -in renewed.crt -noout -checkend 31536000")
	if objects := s.objects("old"); strings.Contains(objects, first.Serial) || !slices.Equal(renewed.Revoked, []string{first.Serial}) {
		t.Errorf("revoked %q, and the card holds:\n%s", renewed.Revoked, objects)
	}

	// The serial number that was written down at first is no longer the one on the lost card.
	replaced := s.issue("replaced.crt", "card", "issue", "--card", tokenURI("new"), "--replace", first.Serial)
	s.isRevoked("old")
	s.logsInAsAnna("new")
	for _, c := range []issued{renewed, replaced} {
		if !slices.Equal(c.Names[:3], first.Names[:3]) {
			t.Errorf("the names were %q, and are %q", first.Names, c.Names)
		}
	}
}
