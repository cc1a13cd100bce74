package integration

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/testsite"
)

// caSite trusts and serves a CA whose key is in SoftHSM.
type caSite struct {
	*testsite.Site
	tokens *softhsm.Store
	url    string
}

func tokenURI(label string) string { return "pkcs11:token=" + label + "?pin-source=file:pin" }

func newCASite(t *testing.T, keyType string, cards ...string) caSite {
	s, address := caSite{Site: newSite(t)}, freeAddress(t)
	var err error
	s.tokens, err = softhsm.Create(t.TempDir())
	s.Must(err)
	for _, label := range append(cards, "ca") {
		s.Must(s.tokens.AddEmptyCard(label, pin))
	}
	s.url = "http://" + address
	s.Write("pin", pin+"\n")
	s.ok(binary, "ca", "init", "--name", "Staff CA", "--url", s.url, "--key", tokenURI("ca"), "--key-type", keyType)
	s.Edit("gateway.yaml", "anchors: [root.crt]\n    crls: [crls]", "anchors: [ca/ca.crt]\n    crls: [ca/ca.crl]")
	s.Edit("gateway.yaml", "routes:", `ca: {listen: "`+address+"\"}\nroutes:")
	return s
}

func (s caSite) run(program string, args ...string) result {
	s.T.Helper()
	return run(s.T, s.Dir, s.tokens.Env(), program, args...)
}

// ok returns all that a program prints, if it succeeds.
func (s caSite) ok(program string, args ...string) string {
	s.T.Helper()
	r := s.run(program, args...)
	if r.code != 0 {
		s.T.Fatalf("%s %q: %+v", program, args, r)
	}
	return r.stdout + r.stderr
}

func (s caSite) openssl(words string) string {
	s.T.Helper()
	return s.ok("openssl", strings.Fields(words)...)
}

func (s caSite) shows(output string, wanted ...string) {
	s.T.Helper()
	for _, want := range wanted {
		if !strings.Contains(output, want) {
			s.T.Errorf("no %q in:\n%s", want, output)
		}
	}
}

type issued struct {
	Serial, Subject, Certificate string
	Names, Revoked               []string
}

// issue runs a command that prints a certificate as JSON, and saves that as file.
func (s caSite) issue(file string, args ...string) (c issued) {
	s.T.Helper()
	s.Must(json.NewDecoder(strings.NewReader(s.ok(binary, append(args, "--json")...))).Decode(&c))
	s.Write(file, c.Certificate)
	return c
}

func (s caSite) objects(label string) string {
	s.T.Helper()
	return s.ok("pkcs11-tool", "--module", s.tokens.Module, "--token-label", label, "--pin", pin, "--list-objects")
}

// login has curl log in afresh with a card, and returns the answer and what reached the backend.
func (s caSite) login(label string) (answer string, seen []*http.Request) {
	s.T.Helper()
	seen = s.Watch(func() {
		answer = s.ok("curl", "-q", "-sSL", "--cacert", "root.crt", "-b", "", "--cert", "pkcs11:token="+label,
			"--key", "pkcs11:token="+label+";pin-value="+pin, s.URL("wiki", "/"))
	})
	return answer, seen
}

func (s caSite) logsInAsAnna(label string) {
	s.T.Helper()
	if answer, seen := s.login(label); len(seen) != 1 || seen[0].Header.Get("Rolegate-Subject") != "anna" {
		s.T.Errorf("%s got %s, and the backend saw %v", label, answer, seen)
	}
}

// isRevoked waits for the gateway to notice the CRL.
func (s caSite) isRevoked(label string) {
	s.T.Helper()
	var answer string
	var seen []*http.Request
	if !testsite.Eventually(func() bool {
		answer, seen = s.login(label)
		return strings.Contains(answer, `"reason":"revoked"`)
	}) || len(seen) != 0 {
		s.T.Errorf("%s got %s, and the backend saw %v", label, answer, seen)
	}
}
