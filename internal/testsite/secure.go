package testsite

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net/http/httptest"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// SecureBackend points the routes at an https twin of the site's backend, and writes a client key.
func (s *Site) SecureBackend(adjust func(*tls.Config)) {
	s.T.Helper()
	client := s.Issue(Card("gateway"), nil)
	key, err := client.KeyPEM()
	s.Must(err)
	s.Write("client.crt", string(client.CertificatePEM()))
	s.Write("client.key", string(key))

	backend := httptest.NewUnstartedServer(s.Backend.Config.Handler)
	backend.Config.ErrorLog = log.New(io.Discard, "", 0)
	backend.TLS = &tls.Config{Certificates: []tls.Certificate{s.Issue(exampleca.Server("backend.example"), nil).TLS()}, ClientCAs: x509.NewCertPool()}
	backend.TLS.ClientCAs.AddCert(s.CA.Certificate)
	if adjust != nil {
		adjust(backend.TLS)
	}
	if backend.EnableHTTP2 = backend.TLS.MaxVersion == 0; backend.EnableHTTP2 {
		backend.TLS.NextProtos = []string{"h2", "http/1.1"}
	}
	backend.StartTLS()
	s.T.Cleanup(backend.Close)
	s.Edit("gateway.yaml", s.Backend.URL, backend.URL)
}
