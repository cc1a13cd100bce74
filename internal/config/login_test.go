package config_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestWaysInThatCannotWorkAreRefusedWithARemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Edit("gateway.yaml", "127.0.0.1:0", "127.0.0.1:8443")
	s.Route("device: true")
	for _, c := range [][2]string{
		{"browsers: [webeid]", "did you mean web-eid?"},
		{"browsers: []", "no way in"},
		{"browsers: web-eid, challenge_response: false", "remove challenge_response"},
		{"behind_proxy: true, challenge_response: false", "remove challenge_response"},
		{"behind_proxy: true, browsers: [tls, web-eid]", "write browsers: [web-eid]"},
		{"behind_proxy: true", "card: always needs the client's own TLS"},
		{"behind_proxy: true", "device: true needs the client's own TLS"},
		{"tls12: true", "expected keys"},
		{"tls12: {}", "add listen:"},
		{"tls12: {listen: 8444}", "ADDRESS:PORT"},
		{`tls12: {listen: "127.0.0.1:8443"}`, "a port of its own"},
		{`tls12: {listen: ":8444", public_port: 0}`, "from 1 to 65535"},
		{`tls12: {listen: ":8444"}, browsers: web-eid`, "remove tls12"},
	} {
		if said, loaded := loadEdited(s, "state: state", "login: {"+c[0]+"}"); loaded || !strings.Contains(said, c[1]) {
			t.Errorf("%s: want %q, got\n%s", c[0], c[1], said)
		}
	}
}
