package config

import "github.com/rolegate/rolegate/internal/yamltree"

// Assertions says which keys sign assertions and tokens.
type Assertions struct{}

func (r *reader) readAssertions(n *yamltree.Node) { r.section(n) }

// openAssertions runs after the other keys are open.
func (r *reader) openAssertions() {}
