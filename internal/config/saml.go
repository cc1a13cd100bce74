package config

import (
	"crypto"
	"crypto/rsa"
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/sso/saml"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// SAMLProvider is the key saml of a service.
type SAMLProvider = saml.Client

func (r *reader) readSAMLProvider(n *yamltree.Node, service *sso.Service) *SAMLProvider {
	const hint = "name the XML file that the service gives as its SAML metadata"
	s := r.section(n, "metadata", "entity_id", "encrypt", "lifetime")
	how := saml.Reading{EntityID: r.text(s.get("entity_id")), Unencrypted: r.switchedOff(s.get("encrypt")), Now: r.now}
	c := &SAMLProvider{Service: service, Lifetime: r.duration(s.get("lifetime"), 0)}
	file := r.need(s, "metadata", "payroll.xml")
	name, ok := r.Text(file)
	if !ok {
		return nil
	}
	if strings.Contains(name, "://") {
		r.Report(file, "metadata is not fetched", "save it, and name the file")
		return nil
	}
	var err error
	if c.Metadata, err = saml.ReadMetadata(r.path(file, ""), how); err != nil {
		r.Report(file, err.Error(), hint)
		return nil
	}
	for _, warning := range c.Warnings {
		r.warn(file, warning, "ask the service for new metadata")
	}
	for _, other := range r.config.Services {
		if other.SAML != nil && other.SAML.ID() == c.ID() {
			r.Report(file, fmt.Sprintf("%q has this entity ID too", other.Name), "give each service its own metadata")
		}
	}
	return c
}

// SAML is the gateway's own part in SAML.
type SAML struct {
	Key saml.Key // without a Signer if the site has no SAML

	pair keyPair
}

func (r *reader) readSAML(n *yamltree.Node) {
	if n == nil {
		if i := slices.IndexFunc(r.config.Services, func(s Service) bool { return s.SAML != nil }); i >= 0 {
			r.Report(r.config.Services[i].keys.place("saml"), "SAML needs a key to sign with", "add saml: {key: saml.key, certificate: saml.crt} at the top level")
		}
		return
	}
	s := r.section(n, "key", "certificate", "password", "also_publish")
	r.config.SAML.pair = r.readKeyPair(s)
	r.config.SAML.Key.Others = r.certificates(s.get("also_publish"), "name the certificate of the next key, or of the last one")
}

// openSAML runs after the other keys are open.
func (r *reader) openSAML() {
	own := &r.config.SAML
	if own.pair.key == nil {
		return
	}
	opened, _ := r.open(own.pair)
	signer, ok := opened.PrivateKey.(crypto.Signer)
	if !ok {
		return
	}
	if public, ok := signer.Public().(*rsa.PublicKey); !ok || public.N.BitLen() < saml.MinBits {
		r.Report(own.pair.key, fmt.Sprintf("SAML needs an RSA key of at least %d bits", saml.MinBits),
			"make one with openssl req -x509 -newkey rsa:3072 -noenc -days 3650 -subj /CN=saml -keyout saml.key -out saml.crt")
		return
	}
	own.Key.Signer, own.Key.Certificate = signer, opened.Leaf
}
