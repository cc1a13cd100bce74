package config

import "github.com/rolegate/rolegate/internal/yamltree"

// Login says which ways in the site offers.
type Login struct{}

func (r *reader) readLogin(n *yamltree.Node) { r.section(n) }
