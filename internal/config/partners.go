package config

import "github.com/rolegate/rolegate/internal/yamltree"

// Partner is another organisation's gateway.
type Partner struct{}

// readPartners runs after the trust entries are read, and before the routes.
func (r *reader) readPartners(n *yamltree.Node) { r.section(n) }
