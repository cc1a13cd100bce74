package console

import (
	"cmp"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

var errRulesUnseen = denied("no admin rule lets you see any rules")

type rulesPage struct {
	list[charter.Statement]
	Sphere  string
	Spheres list[string]
	Offers  []link
	Box     tryBox
}

// tryBox is the form for a made-up request, and the answer to it.
type tryBox struct {
	Form     url.Values
	Lists    map[operation.Kind][]suggestion
	Grades   []string
	Trial    *admin.Trial
	Position policy.Position
}

// Detailed reports whether the request has any of the rarer parts.
func (b tryBox) Detailed() bool {
	return slices.ContainsFunc([]string{"app", "time", "client", "age", "trust", "fields", "software"}, func(name string) bool { return b.Form.Get(name) != "" }) ||
		b.Grade() != usualGrade
}

const usualGrade = "Strong"

// Grade returns that of every aspect of both channels.
func (b tryBox) Grade() string { return cmp.Or(b.Form.Get("grade"), usualGrade) }

func (v *visit) tryBox() tryBox {
	return tryBox{
		Form: v.form, Grades: []string{"None", "Weak", "Strong", "Maximum"},
		Lists: v.suggestions(operation.Subject, operation.Action, operation.Object, operation.App),
	}
}

func (v *visit) showRules() error {
	spheres := v.view.RuleSpheres()
	if len(spheres) == 0 {
		return errRulesUnseen
	}
	p := rulesPage{Sphere: cmp.Or(v.form.Get("sphere"), spheres[0]), Spheres: cut(v, "spheres", spheres), Box: v.tryBox()}
	rules, next, err := v.view.Rules(p.Sphere, int(min(v.number("from"), 1<<30)))
	if err != nil {
		return err
	}
	p.Items, p.Pager = rules, pagerOf(v, "from", next)
	for _, s := range v.offers {
		if s.On == operation.Lines && strings.HasPrefix(s.Name, "add-") {
			p.Offers = append(p.Offers, link{Text: s.Summary, Address: v.offer(s.Name, "sphere", p.Sphere)})
		}
	}
	return v.show("rules", "Rules", p)
}

func (v *visit) try() error {
	if !v.view.Sees(charter.SeeRules) {
		return errRulesUnseen
	}
	box := v.tryBox()
	if v.form.Get("object") == "" || v.form.Get("action") == "" {
		return v.show("try", "Try a request", box)
	}
	request, err := v.readRequest(box.Grade())
	if err == nil {
		var trial admin.Trial
		if trial, err = v.view.Try(v.r.Context(), request); err == nil {
			box.Trial, box.Position = &trial, request.Position
		}
	}
	return v.showAgain(err, "try", "Try a request", box)
}

func (v *visit) readRequest(gradeName string) (r policy.Request, err error) {
	get := func(name string) string { return strings.TrimSpace(v.form.Get(name)) }
	r = policy.Request{Subject: policy.Subject(get("subject")), App: policy.App(get("app")), Action: policy.Action(get("action")), Object: strings.Trim(get("object"), "/")}
	grade, err := policy.ParseGrade(gradeName)
	if err != nil {
		return r, badInput("the connection's grade is None, Weak, Strong or Maximum")
	}
	r.Front = policy.Channel{Encryption: grade, KeyExchange: grade, Authentication: grade}
	r.Back = r.Front
	if r.IP, err = netip.ParseAddr(get("client")); err != nil {
		r.Client = get("client")
	}
	if r.Time, err = v.readTime("time"); err != nil {
		return r, err
	}
	if r.Fields, err = readFields(get("fields")); err != nil || r.Subject == "" {
		return r, err
	}
	r.Card = &policy.Card{Hardware: !v.form.Has("software"), Trust: cmp.Or(get("trust"), v.caller.Card.Trust)}
	if r.Card.Age, err = time.ParseDuration(cmp.Or(get("age"), "0s")); err != nil || r.Card.Age < 0 {
		return r, badInput("give the time since the card signed as 90s, 15m or 2h")
	}
	r.Position, err = v.positionOf(string(r.Subject), get("position"))
	return r, err
}

// positionOf takes somebody's first position of today, unless one is stated.
func (v *visit) positionOf(subject, stated string) (policy.Position, error) {
	person, err := v.view.Person(subject)
	if err != nil {
		return policy.Position{}, err
	}
	for _, a := range person.Assignments {
		if stated == "" && v.standing(a) == current {
			stated = a.Position
		}
	}
	position, err := policy.ParsePosition(stated)
	if err != nil {
		return position, badInput("give a position as Role@Unit")
	}
	return position, nil
}

// readTime takes what a browser's box for a date and time sends, in the organisation's zone.
func (v *visit) readTime(name string) (time.Time, error) {
	sent := strings.TrimSpace(v.form.Get(name))
	if sent == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{"2006-01-02T15:04", "2006-01-02T15:04:05", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, sent, v.view.Zone()); err == nil {
			return t, nil
		}
	}
	return time.Time{}, badInput("give a time as 2026-03-01T14:30")
}

// readFields takes a value as a number or a range if it is one, and is not in quotes.
func readFields(lines string) (map[string]policy.Value, error) {
	fields := map[string]policy.Value{}
	for line := range strings.Lines(lines) {
		name, spelled, ok := strings.Cut(line, "=")
		if name, spelled = strings.TrimSpace(name), strings.TrimSpace(spelled); name == "" && !ok {
			continue
		} else if name == "" || !ok {
			return nil, badInput(fmt.Sprintf("a field is NAME = VALUE, not %.60q", strings.TrimSpace(line)))
		}
		value, err := policy.Number(spelled)
		if err != nil {
			value, err = policy.Range(spelled)
		}
		if err != nil {
			value = policy.Text(strings.TrimSuffix(strings.TrimPrefix(spelled, `"`), `"`))
		}
		fields[name] = value
	}
	return fields, nil
}
