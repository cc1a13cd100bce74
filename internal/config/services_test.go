package config_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestEachMistakeInAServiceHasItsLineAndRemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	const protocol = `oidc: {client_id: mail, public_key: server.crt, redirect_uris: "https://mail.example/"}`
	good := s.Read("gateway.yaml") + `services:
  - {name: Chat, object: orders, oidc: {client_id: chat, public_key: server.crt, redirect_uris: "http://localhost:3000/"}}
  - {name: Mail, object: /wiki/mail/, app: API, action: write, identity: pseudonym, url: "https://start.example/", ca: root.crt, ` + protocol + `}
`
	s.Write("gateway.yaml", good)
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	if c.Close(); c.Services[0].Target.Action != "read" || c.Services[1].Target.Object != "wiki/mail" {
		t.Errorf("got %+v and %+v", c.Services[0].Service, c.Services[1].Service)
	}
	for _, c := range [][3]string{
		{"name: Mail, ", "", "name"},
		{"name: Mail", `name: ""`, "empty"},
		{"name: Mail", "name: Chat", "its own name"},
		{"object: /wiki/mail/, ", "", "object"},
		{"/wiki/mail/", "wiki/../mail", "not the path of an object"},
		{"/wiki/mail/", "wikki", "did you mean wiki?"},
		{"app: API, action", "app: APJ, action", "did you mean API?"},
		{"action: write", "action: wirte", "did you mean write?"},
		{"identity: pseudonym", "identity: pseudonyms", "did you mean pseudonym?"},
		{"https://start.example/", "javascript:alert(1)", "not an https address"},
		{"https://start.example/", "https://me:pw@start.example/", "not an https address"},
		{"ca: root.crt", "ca: nothing.crt", "nothing.crt"},
		{", " + protocol, "", "one protocol"},
		{protocol, protocol + ", cas: {}", "one protocol"},
	} {
		s.Write("gateway.yaml", good)
		s.Edit("gateway.yaml", c[0], c[1])
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), c[2]) || !strings.Contains(err.Error(), "gateway.yaml:21:") {
			t.Errorf("%q for %q gives %v; want line 21 and %q", c[1], c[0], err, c[2])
		}
	}
}
