package integration

import (
	"crypto/tls"
	"fmt"
	"strings"
	"testing"
)

func TestTheServersKeyMaySitOnAToken(t *testing.T) {
	s := newSite(t)
	token := reader(s, &s.Server)
	s.Write("server.key", "only the token has the key")
	s.Edit("gateway.yaml", "{certificate: server.crt, key: server.key}", fmt.Sprintf("{key: %q}", token.URI("card")+"&pin-source=file:pin"))

	s.Write("pin", "135799\n")
	if r := run(t, s.Dir, token.Env(), binary, "serve"); r.code != 2 || !strings.Contains(r.stderr, "gateway.yaml:4:") ||
		!strings.Contains(r.stderr, "PIN") || strings.Contains(r.stderr, "135799") {
		t.Errorf("with a wrong PIN: %+v", r)
	}

	s.Write("pin", pin+"\r\n")
	serve(s, token.Env()...)
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		c := s.Client(s.Anna)
		c.TLS.MaxVersion = version
		c.Open("wiki", "/").Forwarded()
	}
}
