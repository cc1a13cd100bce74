package proxy_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"testing"
)

func TestABackendConnectionMeetsItsRouteOrCarriesNothing(t *testing.T) {
	t.Parallel()
	const trusting = "ca: root.crt, server_name: backend.example"
	const mutual = trusting + ", certificate: client.crt, key: client.key"
	asks := func(c *tls.Config) { c.ClientAuth = tls.RequireAndVerifyClientCert }
	only := func(suite uint16) func(*tls.Config) {
		return func(c *tls.Config) { c.MaxVersion, c.CipherSuites = tls.VersionTLS12, []uint16{suite} }
	}
	cbc := only(tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA)
	for name, c := range map[string]struct {
		route   string
		backend func(*tls.Config)
		want    string // the backend's answer, or the reason of a 502
	}{
		"TLS":                          {trusting, nil, "HTTP/2.0 with 0 certificates"},
		"mutual TLS":                   {mutual, asks, "HTTP/2.0 with 1 certificates"},
		"an unknown CA":                {"ca: client.crt, server_name: backend.example", nil, "backend-tls"},
		"another name":                 {"ca: root.crt", nil, "backend-tls"},
		"a key that is not asked for":  {mutual, nil, "backend-weak"},
		"a weak cipher":                {trusting, cbc, "backend-tls"},
		"a weak cipher that may be":    {trusting + ", lowest: Weak", cbc, "HTTP/1.1 with 0 certificates"},
		"a key exchange below Maximum": {trusting + ", lowest: {key_exchange: Maximum}", only(tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256), "backend-weak"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				fmt.Fprintf(w, "%s with %d certificates", r.Proto, len(r.TLS.PeerCertificates))
			}
			s.SecureBackend(c.backend)
			s.Route("tls: {" + c.route + "}")
			s.Serve()
			reply := s.Client(s.Anna).Open("wiki", "/")
			if c.want[0] == 'H' {
				reply.Shows(c.want).Forwarded()
			} else {
				reply.Refused(http.StatusBadGateway, c.want)
			}
		})
	}
}

func TestRulesSeeWhatARouteGuaranteesAsBack(t *testing.T) {
	s := newSite(t)
	s.SecureBackend(func(c *tls.Config) { c.ClientAuth = tls.VerifyClientCertIfGiven })
	s.Route("tls: {ca: root.crt, server_name: backend.example, certificate: client.crt, key: client.key}")
	s.AddRoute("host: wiki.localhost, path: /plain, object: wiki")
	s.Rule("deny any if back.encryption < Strong; deny any if back.authentication < Strong;")
	s.Serve()
	anna := s.Client(s.Anna)
	anna.Open("wiki", "/").Forwarded()
	anna.Open("wiki", "/plain").Refused(http.StatusForbidden, "denied")
}

func TestAWebSocketReachesABackendThatAlsoSpeaksHTTP2(t *testing.T) {
	s := newSite(t)
	s.Handler = echoBytes
	s.SecureBackend(nil)
	s.Route("tls: {ca: root.crt, server_name: backend.example}")
	s.Serve()
	expect(t, "it echoes", echoes(openSocket(s, s.LoggedIn(s.Anna, "wiki"), "/"), textFrame), true)
}
