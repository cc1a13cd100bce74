package policy

import (
	"time"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/search"
)

// Finding is a likely mistake in a policy that loads.
type Finding struct {
	Kind         string // never, shadowed, trust or conflict
	Message      string
	File         string // within the policy's folder
	Line, Column int
	Rules        []string
	// Request shows it, or for a rule that never holds, comes nearest. Its History
	// is Events. It is nil where no request could reach the rule.
	Request *Request
}

// Lint searches for mistakes, from a day on. It also names the parts that were too large to search.
func (p *Policy) Lint(from time.Time) (findings []Finding, leftOut []string) {
	found, leftOut := search.Lint(p.program, from)
	for _, f := range found {
		findings = append(findings, Finding{f.Kind, f.Message, f.File, f.Line, f.Column, f.Rules, requestOf(f.Request)})
	}
	return findings, leftOut
}

func requestOf(w *search.Witness) *Request {
	if w == nil {
		return nil
	}
	channel := func(c org.Channel) Channel {
		return Channel{Grade(c.Encryption), Grade(c.KeyExchange), Grade(c.Authentication), c.Version, c.Cipher}
	}
	values := func(f eval.Fields) map[string]Value {
		all := map[string]Value{}
		for name, v := range f.(search.Fields) {
			all[name] = Value{v}
		}
		return all
	}
	events := Events{}
	if h, ok := w.History.(*search.History); ok {
		for _, e := range h.Events {
			events = append(events, Event{Subject: Subject(e.Subject), Action: Action(e.Action), Object: e.Object, Time: e.Time, Fields: values(e.Fields)})
		}
	}
	r := &Request{
		Subject: Subject(w.Subject), Position: Position{Role(w.Role), Unit(w.Unit)}, App: App(w.App), Action: Action(w.Action), Object: w.Object,
		Owner: Subject(w.Owner), Client: w.Client, IP: w.IP, Time: w.Time, Front: channel(w.Front), Back: channel(w.Back), Fields: values(w.Fields), History: events,
	}
	if w.Card.Present {
		r.Card = &Card{w.Card.Age, w.Card.Hardware, w.Card.Trust}
	}
	return r
}
