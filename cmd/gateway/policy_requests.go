package main

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
)

// requestReader reads the request lines of one file.
type requestReader struct {
	*yamltree.Document
	policy *policy.Policy
	now    time.Time
}

type requestKeys = map[string]*yamltree.Node

// decideLines answers each line that is not blank, or reports every wrong one.
func decideLines(f *source.File, p *policy.Policy, now time.Time, needExpect bool) ([]policyCase, error) {
	r := requestReader{&yamltree.Document{File: f}, p, now}
	if strings.HasPrefix(f.Text, "[") {
		return nil, f.Problem(1, 1, "a JSON array, not one request a line", "convert it with jq -c '.[]'")
	}
	var cases []policyCase
	for i, line := range strings.Split(f.Text, "\n") {
		// Files that were joined end to end have a byte-order mark inside.
		if line = strings.TrimPrefix(line, "\ufeff"); strings.TrimSpace(line) == "" || r.Problems.Full() {
			continue
		}
		if n := parseJSONLine(r.Document, i+1, line); n != nil {
			cases = append(cases, r.decide(n, needExpect))
		}
	}
	return cases, r.Problems.Err()
}

func (r requestReader) decide(n *yamltree.Node, needExpect bool) policyCase {
	keys := r.keys(n, "subject", "role", "unit", "app", "object", "action", "owner", "ignore_case",
		"client", "ip", "time", "fields", "front", "back", "card", "history", "expect", "why")
	required := []string{"object", "action"}
	if needExpect {
		required = append(required, "expect")
	}
	r.require(n, keys, required...)
	c := policyCase{Line: n.Line, Why: r.text(keys["why"]), Expect: r.text(keys["expect"])}
	if outcomes := []string{"allow", "deny", "error"}; keys["expect"] != nil && !slices.Contains(outcomes, c.Expect) {
		r.Report(keys["expect"], fmt.Sprintf("unknown decision %q", c.Expect), source.Suggest(c.Expect, outcomes))
	}
	c.request = r.request(keys)
	c.policyAnswer = answerOf(r.policy.Decide(c.request))
	c.Pass = c.Decision == c.Expect
	return c
}

func (r requestReader) request(keys requestKeys) policy.Request {
	request := policy.Request{
		Subject: policy.Subject(r.text(keys["subject"])), App: policy.App(r.text(keys["app"])),
		Action: policy.Action(r.text(keys["action"])), Object: r.text(keys["object"]),
		Owner: policy.Subject(r.text(keys["owner"])), Client: r.text(keys["client"]), Time: r.now,
		Front: r.channel(keys["front"]), Back: r.channel(keys["back"]), Card: r.card(keys["card"]), Fields: r.fields(keys["fields"]),
	}
	request.History = r.history(keys["history"])
	request.IgnoreCase, _ = r.Bool(keys["ignore_case"])
	var err error
	if text, ok := r.Text(keys["ip"]); ok {
		if request.IP, err = netip.ParseAddr(text); err != nil {
			r.Report(keys["ip"], fmt.Sprintf("%q is not an IP address", text), "write it like 10.1.0.7")
		}
	}
	if keys["time"] != nil {
		request.Time = r.time(keys["time"])
	}
	request.Position = r.position(keys, request.Subject, request.Time)
	return request
}

func (r requestReader) require(n *yamltree.Node, keys requestKeys, required ...string) {
	for _, key := range required {
		if keys[key] == nil {
			r.Report(n, fmt.Sprintf("the key %q is missing", key), "add it")
		}
	}
}

func (r requestReader) time(n *yamltree.Node) time.Time {
	text, stated := r.Text(n)
	at, ok := parseRequestTime(text)
	if stated && !ok {
		r.Report(n, fmt.Sprintf("%q is not a time with a zone", text), "write it like 2026-03-02T10:00:00Z")
	}
	return at
}

func (r requestReader) history(list *yamltree.Node) policy.Events {
	events := policy.Events{}
	for _, n := range list.AsList() {
		keys := r.keys(n, "subject", "action", "object", "time", "fields")
		r.require(n, keys, "subject", "action", "object", "time")
		events = append(events, policy.Event{
			Subject: policy.Subject(r.text(keys["subject"])), Action: policy.Action(r.text(keys["action"])),
			Object: r.text(keys["object"]), Time: r.time(keys["time"]), Fields: r.fields(keys["fields"]),
		})
	}
	return events
}

// position defaults to the one that a login would start in.
func (r requestReader) position(keys requestKeys, subject policy.Subject, at time.Time) policy.Position {
	position := policy.Position{Role: policy.Role(r.text(keys["role"])), Unit: policy.Unit(r.text(keys["unit"]))}
	switch {
	case position.Role != "" && position.Unit == "":
		r.Report(keys["role"], "a role needs a unit", `add "unit", or leave out both for the default position`)
	case position.Role == "" && position.Unit != "":
		r.Report(keys["unit"], "a unit needs a role", `add "role", or leave out both for the default position`)
	case position.Role == "":
		if person, _ := r.policy.Person(subject, at); len(person.Positions) > 0 {
			return person.Positions[0]
		}
	}
	return position
}

// keys takes a key whose value is null as absent.
func (r requestReader) keys(n *yamltree.Node, known ...string) requestKeys {
	keys := r.Keys(n, known...)
	maps.DeleteFunc(keys, func(_ string, value *yamltree.Node) bool { return value.Kind == yamltree.Null })
	return keys
}

func (r requestReader) text(n *yamltree.Node) string {
	if n == nil {
		return ""
	}
	if !n.Quoted {
		r.Report(n, "expected text", "put it in double quotes")
	}
	return n.Text
}
