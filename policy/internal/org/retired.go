package org

import (
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// retiredName has an entry with "active: false". A subject's positions and groups
// may name it, and then give nothing. Anywhere else it is a mistake.
type retiredName struct {
	kind value.Kind
	name string
}

// withoutRetired leaves the other keys of such entries unread, as what they name may be gone too.
func (l *loader) withoutRetired(kind value.Kind, pairs []yamltree.Pair) []yamltree.Pair {
	return slices.DeleteFunc(slices.Clone(pairs), func(pair yamltree.Pair) bool {
		for _, key := range pair.Value.Pairs {
			if key.Key.Text != "active" {
				continue
			}
			if active, ok := l.Bool(key.Value); ok && !active {
				l.org.retired[retiredName{kind, pair.Key.Text}] = true
				return true
			}
		}
		return false
	})
}

func (o *Org) isRetired(position string) bool {
	role, unit, _ := strings.Cut(position, "@")
	return o.retired[retiredName{value.Role, role}] || o.retired[retiredName{value.Unit, unit}]
}
