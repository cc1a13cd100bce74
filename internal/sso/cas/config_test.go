package cas_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestEachMistakeInAServiceHasItsRemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Write("tracker.crt", s.Read("server.crt"))
	s.Write("chat.crt", s.Read("server.crt"))
	good := s.Read("gateway.yaml") + services
	for _, c := range [][3]string{
		{"certificate: chat.crt, ", "", "or mutual_tls: false"},
		{"mutual_tls: false", "mutual_tls: false, certificate: chat.crt", "no certificate is checked"},
		{"chat.crt", "missing.crt", "the certificate that the service shows"},
		{"chat.crt", `chat.crt, logout_url: "` + chat + `"`, "nothing is sent here"},
		{`["` + shop + `"]`, "[]", "list is empty"},
		{shop, "http://shop.example/", "only on loopback"},
		{shop, shop + "*", "wildcard"},
		{shop, shop + "?a=b", "any query is allowed"},
		{shop, "https://service.example", `overlaps an address of "Chat"`},
		{shop, tracker + "admin/", `overlaps an address of "Tracker"`},
		{"addresses", "adresses", "did you mean addresses?"},
		{"state: state", "state: state\nlogin: {behind_proxy: true}", "does not see a service's certificate"},
	} {
		s.Write("gateway.yaml", good)
		s.Edit("gateway.yaml", c[0], c[1])
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s: %v; want %q", c[1], err, c[2])
		}
	}
}
