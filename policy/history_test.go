package policy_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func after(events ...policy.Event) change {
	return func(r *policy.Request) { r.History = policy.Events(events) }
}

func did(action policy.Action, object string, ago time.Duration, x string) policy.Event {
	return policy.Event{Subject: "anna", Action: action, Object: object, Time: monday.Add(-ago), Fields: map[string]policy.Value{"x": valid(policy.Number(x))}}
}

func TestOnlyWhatSomeRuleAsksAboutIsRemembered(t *testing.T) {
	for rules, want := range map[string]string{
		"allow any;": "",
		"allow sign if not done(subject, edit, object);":                             "read write",
		"allow write, sign if done(?s, action, object);":                             "write sign",
		"allow read if done(subject, ?a, object);":                                   "read write delete sign print",
		"define d if quota(1, 1h, request.x); acl object docs { allow print if d; }": "print+map[x:1..4]",
		"allow edit if quota(1, 1h); allow read if done(subject, delete, object);":   "read+map[] write+map[] delete",
	} {
		p := load(t, firm, rules)
		var got []string
		for _, action := range p.Actions() {
			if record, ok := p.Remember(ask(doing(action), span("1..4"))); ok && record.Counted {
				got = append(got, fmt.Sprint(record.Action, "+", record.Fields))
			} else if ok {
				got = append(got, string(record.Action))
			}
			if _, ok := p.Remember(ask(doing(action), as("", "", ""))); ok {
				t.Errorf("%s: an anonymous request is remembered", rules)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", rules, got, want)
		}
	}
}

type brokenHistory struct{}

func (brokenHistory) Find(policy.Query) ([]policy.Event, error) { return nil, errors.New("no disk") }

func TestWithoutItsHistoryARequestIsDenied(t *testing.T) {
	p := load(t, firm, "allow any; deny read if done(subject, write, object);")
	for _, history := range []policy.History{nil, brokenHistory{}} {
		with := func(r *policy.Request) { r.History = history }
		if read, write := p.Decide(ask(with)), p.Decide(ask(with, doing("write"))); read.Outcome != policy.Deny || write.Outcome != policy.Allow {
			t.Errorf("got %+v and %+v", read, write)
		}
	}
}

func TestAnotherLetterCaseDoesNotHideADeed(t *testing.T) {
	p := load(t, firm, "allow read if not done(subject, write, object);")
	record, _ := p.Remember(ask(doing("write"), on("DOCS/Specs/TCP"), ignoringCase))
	if d := p.Decide(ask(after(record.Event), ignoringCase)); d.Outcome != policy.Deny || record.Object != "docs/specs/TCP" {
		t.Errorf("got %+v after %+v", d, record)
	}
	if d := p.Decide(ask(after(record.Event))); d.Outcome != policy.Deny {
		t.Errorf("through a route where case matters: %+v", d)
	}
	if d := p.Decide(ask(after(did("write", record.Object, 0, "1")))); d.Outcome != policy.Allow {
		t.Errorf("where case matters to both: %+v", d)
	}
}

func TestVariablesMeetWhatTheRequestItselfWould(t *testing.T) {
	wrote, nobody := did("write", "docs/specs/tcp", time.Hour, "1"), policy.Event{Action: "sign", Object: "docs/specs/tcp", Time: monday}
	for condition, want := range map[string]policy.Outcome{
		"done(?s, sign, object) and ?s != subject":                   policy.Deny,
		"signed(?o, ben) and done(subject, write, ?o)":               policy.Allow,
		"done(subject, write, ?o) and ?o.owner = ines":               policy.Allow,
		"holds(?s, Auditor, Joint) and holds(ben, ?r, ?s.attr.team)": policy.Allow,
		"holds(?s, Boss, ?s.attr.team)":                              policy.Deny,
		"request.x <= request.x":                                     policy.Deny,
	} {
		if d := load(t, firm, "allow read if "+condition+";").Decide(ask(after(wrote, nobody), ownedBy("ines"), text("a"))); d.Outcome != want {
			t.Errorf("%s: got %+v", condition, d)
		}
	}
}

func TestADecisionThatWouldTakeTooLongIsDenied(t *testing.T) {
	org := "units: {U: {}}\nobjects: {docs: {unit: U}}\ngroups: {G: {}}\nsubjects:\n" + lines(50, "  s%[1]d: {groups: G}")
	p := load(t, org, "allow read; deny read if member(?a, G) and member(?b, G) and member(?c, G) and member(?d, G) and ?a in [?b, ?c, ?d] and ?d != ?d;")
	if d := p.Decide(ask(as("", "", ""), through(""))); d.Outcome != policy.Deny || !strings.Contains(d.Reason, "too much work") {
		t.Errorf("got %+v", d)
	}
}
