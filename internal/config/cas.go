package config

import (
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// CASService is the key cas of a service.
type CASService struct{}

func (r *reader) readCASService(n *yamltree.Node, _ *sso.Service) *CASService {
	r.Report(n, "cas is not supported in this version", "remove the service")
	return nil
}
