package config

import (
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/proxy"
)

func (r *reader) filter(route section) *proxy.Filter {
	if route.get("filter") == nil {
		return nil
	}
	if route.get("sign") != nil {
		r.Report(route.get("filter"), "the reply of a signing route cannot be filtered", "remove filter")
	}
	s := r.section(route.get("filter"), "items", "fields", "object", "owner", "drop")
	filter := &proxy.Filter{
		Items: r.text(s.get("items")), Fields: r.fields(s.get("fields")), Object: r.text(s.get("object")), Owner: r.capture(s.get("owner")),
	}
	for _, member := range s.get("drop").AsList() {
		filter.Drop = append(filter.Drop, r.text(member))
	}
	return filter
}

// placeWithin is place for a key that may lie inside another, such as filter.drop.
func (s section) placeWithin(key string) *yamltree.Node {
	outer, inner, _ := strings.Cut(key, ".")
	at := s.place(outer)
	for _, pair := range at.Pairs {
		if pair.Key.Text == inner {
			return pair.Value
		}
	}
	return at
}
