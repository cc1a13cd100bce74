package config

import (
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// OIDCClient is the key oidc of a service.
type OIDCClient struct{}

func (r *reader) readOIDCClient(n *yamltree.Node, _ *sso.Service) *OIDCClient {
	r.Report(n, "oidc is not supported in this version", "remove the service")
	return nil
}
