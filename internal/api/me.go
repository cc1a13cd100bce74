package api

import (
	"errors"
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// Me is the caller, and what the site offers them.
type Me struct {
	admin.Someone
	Position  string          `json:"position,omitempty"`
	Positions []string        `json:"positions"`
	Sights    []charter.Sight `json:"sights"`
	Proposals bool            `json:"proposals"` // the site takes them
	Fresh     bool            `json:"fresh"`
	Unread    int             `json:"unread"`
}

func (c *call) me() error {
	subject, v := c.caller.Card.Subject, c.view()
	person := c.personOf(subject)
	me := Me{
		Someone: admin.Someone{Subject: string(subject), Name: person.Name}, Position: c.caller.Position.String(), Positions: []string{},
		Sights: slices.DeleteFunc(charter.Sights(), func(s charter.Sight) bool { return !v.Sees(s) }), Proposals: c.admin.Managed(),
	}
	for _, position := range person.Positions {
		me.Positions = append(me.Positions, position.String())
	}
	var freshErr, unreadErr error
	me.Fresh, freshErr = c.admin.Fresh(c.ctx, c.caller)
	me.Unread, unreadErr = c.post.Unread(c.ctx, subject)
	return reply(c, http.StatusOK, me, errors.Join(freshErr, unreadErr))
}

// Operation is an entry of the catalogue.
type Operation struct {
	Name      string     `json:"name"`
	Topic     string     `json:"topic"`
	Summary   string     `json:"summary"`
	Arguments []Argument `json:"arguments"`
	Offered   bool       `json:"offered"` // the caller can propose it with some arguments
}

// Argument is operation.Param.
type Argument struct {
	Name     string         `json:"name"`
	Kind     operation.Kind `json:"kind"`
	Help     string         `json:"help,omitempty"`
	Choices  []string       `json:"choices,omitempty"`
	Optional bool           `json:"optional,omitempty"`
	Many     bool           `json:"many,omitempty"`
	New      bool           `json:"new,omitempty"`
}

// operations comes in one page, as the catalogue does not grow with a site.
func (c *call) operations() error {
	var page Page[Operation]
	offered := c.view().Operations()
	for _, spec := range operation.Catalogue() {
		op := Operation{Name: spec.Name, Topic: spec.Topic, Summary: spec.Summary}
		op.Offered = slices.ContainsFunc(offered, func(other operation.Spec) bool { return other.Name == spec.Name })
		for _, p := range spec.Params {
			op.Arguments = append(op.Arguments, Argument(p))
		}
		page.Items = append(page.Items, op)
	}
	return reply(c, http.StatusOK, page, nil)
}
