package partner

import (
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs"
)

type verifyFunc func(*certs.Verifier, []*x509.Certificate, time.Time) (*certs.Path, error)

// accepted spares a partner's requests the validation of the same certificate.
type accepted struct {
	by   *certs.Verifier
	path *certs.Path
}

// Remembers reports whether a certificate is the one that a partner was last accepted with. It must not admit a request.
func (o *Office) Remembers(certificate *x509.Certificate) bool {
	return slices.ContainsFunc(o.Partners, func(p *Partner) bool {
		last := p.accepted.Load()
		return last != nil && last.path.Certificates[0].Equal(certificate)
	})
}

// checkClient validates a chain whose first certificate has one of the partner's names.
func (o *Office) checkClient(p *Partner, chain []*x509.Certificate, verify verifyFunc) error {
	verifier, err := o.verifier(Use{Partner: p.Name})
	if err != nil {
		return err
	}
	now := o.Now()
	if last := p.accepted.Load(); last != nil && last.by == verifier && last.path.Certificates[0].Equal(chain[0]) && last.path.Stands(now) {
		return nil
	}
	path, err := verify(verifier, chain, now)
	if err == nil {
		p.accepted.Store(&accepted{verifier, path})
	}
	return err
}
