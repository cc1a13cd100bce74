package config

import (
	"crypto/x509"

	"github.com/rolegate/rolegate/certs"
)

// Certificate is one that the site depends on.
type Certificate struct {
	Use  string // tls, backend, role, saml, mail, ca, anchor or intermediate
	Name string // the route's host, the position, or the trust entry
	// Chain starts with the certificate. Any others are the issuers that go out with it.
	Chain []*x509.Certificate
}

func parseChain(ders [][]byte) (chain []*x509.Certificate) {
	for _, der := range ders {
		if c, err := x509.ParseCertificate(der); err == nil { // each has been parsed before
			chain = append(chain, c)
		}
	}
	return chain
}

// Certificates returns those of the site's own keys, apart from the server's.
func (c *Config) Certificates() (all []Certificate) {
	add := func(use, name string, chain ...*x509.Certificate) {
		if len(chain) > 0 && chain[0] != nil {
			all = append(all, Certificate{use, name, chain})
		}
	}
	for _, route := range c.Routes {
		if client := route.TLS.Certificate; client != nil {
			add("backend", route.Host, parseChain(client.Certificate)...)
		}
	}
	for _, position := range c.signing {
		add("role", position.String(), c.RoleKeys.Chain(position)...)
	}
	add("saml", "", c.SAML.Key.Certificate)
	if c.Mail != nil {
		add("mail", "", c.Mail.Key.Chain...)
	}
	if c.CA != nil {
		add("ca", "", c.CA.certificate)
	}
	return all
}

// ServerCertificate describes the chain that TLS shows.
func ServerCertificate(ders [][]byte) Certificate {
	return Certificate{Use: "tls", Chain: parseChain(ders)}
}

// Issuers is a trust entry, of cards or of a partner, with what its files held.
type Issuers struct {
	Name string // of a partner's entry: partners/NAME/client or partners/NAME/orders
	certs.Options
	Verifier *certs.Verifier // nil without an anchor
}

func (e trustEntry) label() string {
	switch {
	case e.partner.Partner == "":
		return e.Name
	case e.partner.Orders:
		return "partners/" + e.Name + "/orders"
	}
	return "partners/" + e.Name + "/client"
}
