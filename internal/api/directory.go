package api

import (
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

// kind finds the one that the path names as org.yaml does, such as units.
func (c *call) kind() (operation.Kind, error) {
	kinds := operation.Declared()
	i := slices.IndexFunc(kinds, func(k operation.Kind) bool { return k != operation.Subject && k.Section() == c.r.PathValue("kind") })
	if i < 0 {
		return "", refuse(http.StatusNotFound, "not-found", "the organisation has no such part; try units, roles or objects, or /people")
	}
	return kinds[i], nil
}

func (c *call) elements() error {
	kind, err := c.kind()
	if err != nil {
		return err
	}
	v := c.view()
	return byNumber(c, func(offset int) (elements []charter.Element, next int, err error) {
		names, next := window(v.Names(kind), offset)
		for _, name := range names {
			e, err := v.Element(kind, name)
			if err != nil {
				return nil, 0, err
			}
			elements = append(elements, e)
		}
		return elements, next, nil
	})
}

func (c *call) element() error {
	kind, err := c.kind()
	if err != nil {
		return err
	}
	if kind == operation.Unit {
		unit, err := c.view().Unit(c.r.PathValue("name"))
		return reply(c, http.StatusOK, unit, err)
	}
	e, err := c.view().Element(kind, c.r.PathValue("name"))
	return reply(c, http.StatusOK, e, err)
}

func (c *call) exclusions() error { return whole(c, c.view().Exclusions()) }

func (c *call) people() error {
	prefix, position := c.query.Get("prefix"), c.query.Get("position")
	if _, err := policy.ParsePosition(position); position != "" && (err != nil || prefix != "") {
		return badInput("give either a prefix, or a position as Role@Unit")
	}
	return byName(c, func(after string) ([]charter.Person, string, error) { return c.view().People(prefix, position, after) })
}

func (c *call) person() error {
	person, err := c.view().Person(c.r.PathValue("subject"))
	return reply(c, http.StatusOK, person, err)
}

func (c *call) history() error {
	return byNumber(c, func(before int64) ([]admin.Change, int64, error) {
		return c.view().History(c.ctx, c.r.PathValue("subject"), before)
	})
}

func (c *call) ruleSpheres() error { return whole(c, c.view().RuleSpheres()) }

func (c *call) rules() error {
	return byNumber(c, func(offset int) ([]charter.Statement, int, error) {
		return c.view().Rules(c.r.PathValue("sphere"), offset)
	})
}

func (c *call) versions() error {
	return byNumber(c, func(before int64) ([]store.PolicyVersion, int64, error) {
		return c.admin.Versions(c.ctx, c.caller, before)
	})
}

func (c *call) sessions() error {
	return byName(c, func(after string) ([]admin.Session, string, error) {
		return c.admin.Sessions(c.ctx, c.caller, c.query.Get("subject"), after)
	})
}

func (c *call) endSession() error {
	return c.done(c.admin.EndSession(c.ctx, c.caller, session.ID(c.r.PathValue("session"))))
}
