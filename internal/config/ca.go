package config

import "github.com/rolegate/rolegate/internal/yamltree"

// CA is the site's own trust centre.
type CA struct{}

func (r *reader) readCA(n *yamltree.Node) { r.section(n) }

// openCA runs after the other keys are open.
func (r *reader) openCA() {}
