package admin

import (
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

const (
	maxGrants = 200 // of each of gained and lost
	maxNamed  = 8   // subjects of one grant
	// In an organisation larger than this, a change to a few people is searched for them alone.
	manySubjects, fewSubjects = 5000, 20
)

// Impact is what a proposal would change in who may do what. Its JSON is also a stored format.
type Impact struct {
	Gained    []Grant  `json:"gained,omitempty"`
	Lost      []Grant  `json:"lost,omitempty"`
	Conflicts []string `json:"conflicts,omitempty"` // new ones
	Outside   []string `json:"outside,omitempty"`   // how a proposed rule reaches outside its sphere
	LeftOut   []string `json:"left_out,omitempty"`  // what was not searched, or is not listed
}

// Grant is an action on an object, for some holders of a position.
type Grant struct {
	Position string   `json:"position,omitempty"` // empty for anonymous requests
	Subjects []string `json:"subjects,omitempty"`
	Others   int      `json:"others,omitempty"` // how many more subjects
	Action   string   `json:"action"`
	Object   string   `json:"object"` // and what is inside it
	Except   []string `json:"except,omitempty"`
	If       []string `json:"if,omitempty"` // alternatives
}

func (d *draft) impact(now time.Time) (impact Impact) {
	var all policy.Grants
	subjects := d.onlyAbout()
	if subjects[0] != "" {
		impact.LeftOut = []string{"in so large an organisation, only the rights of the people named here were compared"}
	}
	for _, subject := range subjects {
		found, err := policy.Diff(d.before, d.after, policy.Scope{Subject: subject, From: now})
		if err != nil {
			found.LeftOut = []string{err.Error()}
		}
		all = policy.Grants{Allowed: append(all.Allowed, found.Allowed...), Lost: append(all.Lost, found.Lost...), LeftOut: append(all.LeftOut, found.LeftOut...)}
	}
	impact.Gained, impact.Lost = impact.list(all.Allowed, "gained"), impact.list(all.Lost, "lost")
	conflicts, leftOut := d.after.Charter().Conflicts(now)
	if conflicts != nil {
		old, _ := d.before.Charter().Conflicts(now)
		impact.Conflicts = slices.DeleteFunc(conflicts, func(c string) bool { return slices.Contains(old, c) })
	}
	impact.Outside = d.outside(slices.Concat(all.Allowed, all.Lost))
	leftOut = append(all.LeftOut, leftOut...)
	if len(leftOut) > maxNamed {
		leftOut = append(leftOut[:maxNamed], fmt.Sprintf("%d more parts were too large to search", len(leftOut)-maxNamed))
	}
	impact.LeftOut = append(impact.LeftOut, leftOut...)
	return impact
}

// onlyAbout returns the subjects to search for, or the empty one for all.
func (d *draft) onlyAbout() (subjects []policy.Subject) {
	everybody := []policy.Subject{""}
	for _, op := range d.ops {
		if subject := policy.Subject(op.Get("subject")); op.Spec().On != operation.Subject || len(subjects) > fewSubjects {
			return everybody
		} else if !slices.Contains(subjects, subject) {
			subjects = append(subjects, subject)
		}
	}
	if len(d.after.Charter().Names(operation.Subject)) <= manySubjects {
		return everybody
	}
	return subjects
}

func (impact *Impact) list(grants []policy.Grant, what string) (shown []Grant) {
	if len(grants) > maxGrants {
		impact.LeftOut = append(impact.LeftOut, fmt.Sprintf("%d more rights are %s than are listed", len(grants)-maxGrants, what))
	}
	for _, g := range grants[:min(len(grants), maxGrants)] {
		one := Grant{Position: g.Position.String(), Others: max(len(g.Subjects)-maxNamed, 0), Action: string(g.Action), Object: g.Object, Except: g.Except, If: g.If}
		for _, subject := range g.Subjects[:len(g.Subjects)-one.Others] {
			one.Subjects = append(one.Subjects, string(subject))
		}
		shown = append(shown, one)
	}
	return shown
}

// outside lists what new rules name beyond their sphere, and whose rights beyond it they change.
func (d *draft) outside(changed []policy.Grant) (notes []string) {
	c, spheres := d.after.Charter(), []string(nil)
	note := func(format string, args ...any) {
		if text := fmt.Sprintf(format, args...); len(notes) < maxGrants && !slices.Contains(notes, text) {
			notes = append(notes, text)
		}
	}
	for _, op := range d.ops {
		if op.Name != "add-rule" && op.Name != "add-trust-rule" {
			continue
		}
		spheres = append(spheres, op.Get("sphere"))
		rules, _ := c.ReadStatements(op.Get("text")) // it has been applied
		for _, rule := range rules {
			for _, place := range c.Outside(rule.ID) {
				note("the rule %s names the %s %s, which is in the sphere %s", rule.ID, place.Kind, place.Name, place.Sphere)
			}
		}
	}
	beyond := func(kind operation.Kind, name string) string {
		e, _ := c.Element(kind, name)
		if spheres == nil || slices.ContainsFunc(spheres, func(own string) bool { return c.Within(operation.Sphere, e.Sphere, own) }) {
			return ""
		}
		return e.Sphere
	}
	for _, g := range changed {
		if sphere := beyond(operation.Unit, string(g.Position.Unit)); sphere != "" {
			note("it changes the rights of %s, which is in the sphere %s", g.Position, sphere)
		}
		if sphere := beyond(operation.Object, g.Object); sphere != "" {
			note("it changes the rights on %s, which is in the sphere %s", g.Object, sphere)
		}
	}
	return notes
}
