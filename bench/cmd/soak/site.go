package main

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
)

// Sessions run out soon, so that those which are left behind reach a steady number during the warm-up.
const gatewayConfig = rig.ConfigHead + `trust: [{name: staff, anchors: [root.crt], crls: [empty.pem]}]
monitor: {listen: "127.0.0.1:0"}
session: {idle: 30s}
routes:
  - {host: wiki.localhost, to: [%q, %q], health: {path: /healthz}, object: wiki}
  - {host: api.localhost, to: %[1]q, object: wiki, card: always}
`

const org = `units: {North: {}}
roles: {Clerk: {}}
objects: {wiki: {unit: North}}
subjects: {ann: {roles: Clerk@North, cards: upn:ann@example.org}}
`

type site struct {
	ca             *exampleca.CA
	card, stranger tls.Certificate
	backends       [2]*httptest.Server
	gateway        rig.Gateway
}

func startSite(program string) *site {
	s := &site{ca: rig.WriteKeys("wiki.localhost", "api.localhost")}
	s.card = rig.Must(s.ca.Issue(exampleca.Card("Ann", "ann@example.org"), nil)).TLS()
	s.stranger = rig.Must(s.ca.Issue(exampleca.Card("Bob", "bob@example.org"), nil)).TLS()
	for i := range s.backends {
		s.backends[i] = httptest.NewServer(http.HandlerFunc(answer))
	}
	rig.Write("gateway.yaml", fmt.Appendf(nil, gatewayConfig, s.backends[0].URL, s.backends[1].URL))
	rig.Write("policy/org.yaml", []byte(org))
	rig.Write("policy/site.rules", []byte("allow read, write if role = Clerk;\ndeny any if object <= \"wiki/secret\";\n"))
	s.gateway = rig.Serve(program, "gateway.yaml")
	return s
}

func (s *site) stop() {
	s.gateway.Stop()
	for _, backend := range s.backends {
		backend.Close()
	}
}

func answer(w http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	switch control := http.NewResponseController(w); r.URL.Path {
	case "/crash":
		panic(http.ErrAbortHandler)
	case "/events":
		w.Header().Set("Content-Type", "text/event-stream")
		_ = control.Flush()
		<-r.Context().Done()
	case "/socket":
		conn, _, err := control.Hijack()
		rig.Check(err)
		defer conn.Close()
		_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		_, _ = io.Copy(io.Discard, conn)
	default:
		_, _ = w.Write(make([]byte, 16<<10))
	}
}
