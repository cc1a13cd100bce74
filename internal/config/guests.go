package config

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
)

// readGuests returns the kind of name by which an entry knows the cards that are not enrolled.
func (r *reader) readGuests(entry string, n *yamltree.Node) (kind string) {
	if n == nil {
		return ""
	}
	s := r.section(n, "position", "by")
	kinds := []string{"upn", "email", "uri", "fascn", "serial", "dn", "spki"}
	kind, ok := r.Text(r.need(s, "by", "serial"))
	if kind = strings.TrimSuffix(strings.ToLower(kind), ":"); kind == "sha256" {
		r.Report(s.get("by"), "a holder can change a certificate's hash, and so be two guests", "use spki, the hash of its key")
	} else if ok && !slices.Contains(kinds, kind) {
		r.Report(s.get("by"), fmt.Sprintf("unknown kind of card name %q", kind), source.Suggest(kind, kinds))
	}
	if text, ok := r.Text(r.need(s, "position", "Citizen@Public")); ok {
		position, err := policy.ParsePosition(text)
		if err != nil {
			r.Report(s.get("position"), err.Error(), "write it like Citizen@Public")
		}
		r.addGuests(s.get("position"), policy.Guests{Group: entry, Position: position})
	}
	return kind
}

func (r *reader) addGuests(at *yamltree.Node, guests policy.Guests) {
	r.config.guests, r.config.guestNodes = append(r.config.guests, guests), append(r.config.guestNodes, at)
}

// blameGuests reports the error of a policy that loads without guests at the first with which it does not.
func (r *reader) blameGuests(err error) {
	c := r.config
	first := sort.Search(len(c.guests)-1, func(i int) bool {
		_, _, err := c.Current(c.guests[:i+1]...)
		return err != nil
	})
	r.Report(c.guestNodes[first], err.Error(), "mend this position, or org.yaml")
}
