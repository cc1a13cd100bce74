package oidc_test

import (
	"crypto/rand"
	"crypto/rsa"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/testsite"
)

// rsaKeyFile also writes rsa.crt.
func rsaKeyFile(s *testsite.Site, bits int) string {
	key, err := rsa.GenerateKey(rand.Reader, bits)
	s.Must(err)
	holder := s.Issue(testsite.Card("rsa"), key)
	text, err := holder.KeyPEM()
	s.Must(err)
	s.Write("rsa.key", string(text))
	s.Write("rsa.crt", string(holder.CertificatePEM()))
	return "rsa.key"
}

func TestEachMistakeInAClientHasItsRemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	rsaKeyFile(s, 1024)
	s.Write("good", secret)
	s.Write("short", "abc")
	s.Write("spaced", secret+" \n")
	const credential = "secret: file:good"
	good := s.Read("gateway.yaml") + `services:
  - {name: Chat, object: wiki, oidc: {client_id: chat, public_key: server.crt, redirect_uris: "https://chat.example/"}}
  - {name: Mail, object: wiki, oidc: {client_id: mail, ` + credential + `, redirect_uris: ["https://mail.example/"]}}
`
	for _, c := range [][3]string{
		{credential, "secret: " + secret, "write file:PATH or env:NAME"},
		{credential, "secret: file:short", "shorter than 16"},
		{credential, "secret: file:spaced", "remove the space"},
		{credential, "secret: env:ROLEGATE_NO_SUCH", "is not set"},
		{credential + ", ", "", "one of the keys secret, public_key and certificate"},
		{credential, credential + ", certificate: server.crt", "one of the keys"},
		{credential, "public_key: server.key", "holds a private key"},
		{credential, "public_key: []", "no key here"},
		{credential, "public_key: rsa.crt", "2048 bits"},
		{credential, "certificate: rsa.crt", "2048 bits"},
		{credential, "certificate: good", "client's own certificate"},
		{credential, credential + ", algorithm: HS256", "S256"},
		{"client_id: mail", "client_id: chat", "earlier service"},
		{"client_id: mail", `client_id: "https://mail.example"`, "not a client id"},
		{"routes:\n", "routes:\n  - {host: mail.localhost, to: \"http://127.0.0.1:1\", object: wiki, audience: mail}\n", "ID token"},
		{`["https://mail.example/"]`, "[]", "list is empty"},
		{"https://mail.example/", "https://*.example/", "wildcard"},
		{"https://mail.example/", "http://mail.example/", "only on loopback"},
		{"redirect_uris: [", "redirect_uri: [", "did you mean redirect_uris?"},
	} {
		s.Write("gateway.yaml", good)
		s.Edit("gateway.yaml", c[0], c[1])
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), secret) {
			t.Errorf("%s gives %v; want %q, and no secret", c[1], err, c[2])
		}
	}
}

func TestASiteWithoutClientsIsNoProvider(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Serve()
	s.Client(nil).Get(s.URL("gateway", "/.well-known/openid-configuration")).Refused(http.StatusNotFound, "no-route")
}
