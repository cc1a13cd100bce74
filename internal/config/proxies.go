package config

import "github.com/rolegate/rolegate/internal/yamltree"

// Proxies are those in front of the gateway that it believes.
type Proxies struct{}

// readProxies runs after login is read, and before the routes.
func (r *reader) readProxies(n *yamltree.Node) { r.section(n) }
