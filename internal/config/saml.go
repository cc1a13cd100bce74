package config

import (
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// SAMLProvider is the key saml of a service.
type SAMLProvider struct{}

func (r *reader) readSAMLProvider(n *yamltree.Node, _ *sso.Service) *SAMLProvider {
	r.Report(n, "saml is not supported in this version", "remove the service")
	return nil
}

// SAML is the gateway's own part in SAML.
type SAML struct{}

func (r *reader) readSAML(n *yamltree.Node) { r.section(n) }

// openSAML runs after the other keys are open.
func (r *reader) openSAML() {}
