package fetch

import (
	"crypto/x509"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/certs/internal/derfile"
)

const maxBundle = 256 << 10

// Issuers returns the certificates at an address. Nothing vouches for them.
func (f *Fetcher) Issuers(need Need) Result[[]*x509.Certificate] {
	return f.issuers.get(keyOf(need.Addresses...), need, issuerQuery{})
}

type (
	bundle      = []*x509.Certificate
	issuerQuery struct{}
)

func (issuerQuery) until(*bundle) time.Time           { return time.Unix(1<<40, 0) }
func (issuerQuery) revokes(_, _ *bundle) bool         { return false }
func (issuerQuery) restore([]byte, time.Time) *bundle { return nil }

func (issuerQuery) get(f *Fetcher, address string, held *bundle) (*bundle, []byte, error) {
	data, _, err := f.do(call{address: address, header: http.Header{}, limit: maxBundle, timeout: answerTimeout})
	if err != nil {
		return held, nil, err
	}
	found, err := derfile.Kind[*x509.Certificate]{Type: derfile.Certificate, Parse: derfile.ParseCertificate}.Decode("its reply", data)
	if len(found) == 0 {
		return held, nil, err
	}
	return &found, nil, nil
}
