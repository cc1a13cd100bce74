package edit

import (
	"cmp"
	"fmt"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/operation"
)

// deepest is more than the loader allows of any hierarchy. It ends the walk round a cycle.
const deepest = 300

func was(e *entry) *node { return e.before }
func now(e *entry) *node { return e.after }

// sphereOf returns a unit's sphere as the loader finds it, in the values that side picks.
func (o *org) sphereOf(unit string, side func(*entry) *node) string {
	for range deepest {
		e := o.of(operation.Unit).byName[unit]
		if e == nil {
			break
		}
		under := texts(splice.Get(side(e), "under"))
		if sphere := textOf(splice.Get(side(e), "sphere")); sphere != "" || len(under) == 0 {
			return cmp.Or(sphere, o.root)
		}
		unit = under[0]
	}
	return o.root
}

// spheresOf returns a unit's sphere before and after the operations.
func (o *org) spheresOf(unit *entry) (before, after string) {
	if unit.before != nil {
		before = o.sphereOf(unit.name, was)
	}
	return before, o.sphereOf(unit.name, now)
}

func (e *editor) moveUnit(op operation.Op) error {
	unit, sphere := e.org.of(operation.Unit).find(op.Get("unit")), op.Get("sphere")
	if e.org.sphereOf(unit.name, now) == sphere {
		return fmt.Errorf("%q is in the sphere %q already", unit.name, sphere)
	}
	unit.set("sphere", splice.Text(sphere))
	return nil
}

// keepOldRoot names the old root wherever it was meant by naming none, once another
// sphere is above it. Its units and rules would otherwise pass to that one unseen.
func (e *editor) keepOldRoot() {
	if len(e.org.of(operation.Sphere).find(e.org.root).get("under").AsList()) == 0 {
		return
	}
	for _, unit := range e.org.of(operation.Unit).entries {
		if unit.get("sphere") == nil && len(unit.get("under").AsList()) == 0 {
			unit.set("sphere", splice.Text(e.org.root))
		}
	}
	e.rules.nameRoot = true
}
