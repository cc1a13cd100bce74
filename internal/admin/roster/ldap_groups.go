package roster

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"github.com/rolegate/rolegate/internal/objpath"
)

const groupFilter = "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=groupOfMembers)(objectClass=posixGroup)(objectClass=group))"

// A uniqueMember may end in a bit string (RFC 4517, section 3.3.21).
var optionalUID = regexp.MustCompile(`#'[01]*'B$`)

// groups are known by the keys of their DNs.
type groups struct {
	containing map[string][]string // by a member's key
	ofUID      map[string][]string
	mappings   []Mapping // each From is a key
}

// dnKey is the same for all spellings of a name.
func dnKey(text string) string {
	if dn, err := ldap.ParseDN(text); err == nil {
		text = dn.String()
	}
	return objpath.Fold(text)
}

func (d *directory) readGroups() error {
	d.groups = groups{containing: map[string][]string{}, ofUID: map[string][]string{}}
	if len(d.Mappings) == 0 {
		return nil
	}
	g, named, base := &d.groups, map[string][]string{}, cmp.Or(d.GroupBase, d.Base)
	err := d.search(base, groupFilter, []string{"cn", "member", "uniqueMember", "memberUid", "memberOf"}, func(entry *ldap.Entry) error {
		key := dnKey(entry.DN)
		for _, name := range append(values(entry, "cn"), entry.DN) {
			named[dnKey(name)] = append(named[dnKey(name)], key)
		}
		for _, member := range slices.Concat(values(entry, "member"), values(entry, "uniqueMember")) {
			member = dnKey(optionalUID.ReplaceAllString(member, ""))
			g.containing[member] = append(g.containing[member], key)
		}
		for _, uid := range values(entry, "memberUid") {
			g.ofUID[uid] = append(g.ofUID[uid], key)
		}
		g.containing[key] = append(g.containing[key], memberOf(entry)...)
		return nil
	})
	if err != nil {
		return err
	}
	for _, m := range d.Mappings {
		switch found := named[dnKey(m.From)]; len(found) {
		case 0: // taking it for empty could take a position from everybody
			return fmt.Errorf("there is no group %q under %q", m.From, base)
		case 1:
			g.mappings = append(g.mappings, Mapping{found[0], m.Group, m.Position})
		default:
			return fmt.Errorf("%d groups are named %q; give the DN of one", len(found), m.From)
		}
	}
	return nil
}

// memberOf is needed for Active Directory, which hands out a large group's members only in ranges.
func memberOf(entry *ldap.Entry) (keys []string) {
	for _, group := range values(entry, "memberOf") {
		keys = append(keys, dnKey(group))
	}
	return keys
}

// mappingsOf returns those of the groups that a person is in, at any depth.
func (g groups) mappingsOf(person *ldap.Entry) []Mapping {
	queue, in := append(memberOf(person), g.containing[dnKey(person.DN)]...), map[string]bool{}
	for _, uid := range values(person, "uid") {
		queue = append(queue, g.ofUID[uid]...)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		if group := queue[0]; !in[group] {
			in[group], queue = true, append(queue, g.containing[group]...)
		}
	}
	return slices.DeleteFunc(slices.Clone(g.mappings), func(m Mapping) bool { return !in[m.From] })
}
