package admin

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// templated returns the memberships that come or go although no operation names them.
func templated(before, after charter.Charter, ops []operation.Op) []charter.Membership {
	changed := map[charter.Membership]bool{}
	for _, m := range slices.Concat(before.Memberships(), after.Memberships()) {
		if changed[m] = !changed[m]; !changed[m] {
			delete(changed, m)
		}
	}
	for _, op := range ops {
		delete(changed, charter.Membership{Member: op.Get("member"), Position: op.Get("position")})
	}
	return slices.Collect(maps.Keys(changed))
}

var (
	ruleWord = regexp.MustCompile(`"(?:\\.|[^"\\])*"|[-\pL\pM\pN_]+`)
	unquoter = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `"`, "")
)

// ties returns, by subject, the spheres of the objects that they own and of the statements
// that may name them. Any word of a statement is taken for a subject.
func ties(c charter.Charter) map[string][]string {
	spheres := map[string][]string{}
	tie := func(subject, sphere string) {
		if !slices.Contains(spheres[subject], sphere) {
			spheres[subject] = append(spheres[subject], sphere)
		}
	}
	for _, path := range c.Names(operation.Object) {
		object, _ := c.Element(operation.Object, path)
		tie(object.Keys["owner"], object.Sphere)
	}
	for _, s := range c.Statements() {
		for _, word := range ruleWord.FindAllString(s.Text, -1) {
			tie(unquoter.Replace(word), s.Sphere)
		}
	}
	return spheres
}
