package literal

import (
	"net/netip"
	"strings"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func (g *generator) request() *request {
	r := &request{
		action: g.any(actionKind), object: g.anyPath(), ignoreCase: g.percent(20),
		app: g.perhaps(90, appKind), owner: g.perhaps(8, subjectKind), client: g.perhaps(25, hostKind),
		front: g.channel(), back: g.channel(), fields: g.someFields(),
	}
	local := must(time.ParseInLocation("2006-01-02 15:04", g.any(dateKind)+" "+g.any(clockKind), g.zone))
	r.time = local.Add(pick(g, 0, 0, -time.Second, 59*time.Second)).UTC()
	if g.percent(90) {
		r.subject, r.position = g.any(subjectKind), g.anyPosition()
		// A position of another day finds the edges of dated roles.
		if held := g.held(r.subject, pick(g, ask(g.model, r).today(), g.any(dateKind))); held != nil && g.percent(96) {
			r.position = pick(g, held...)
		}
	}
	if g.percent(95) {
		r.ip = netip.MustParseAddr(pick(g, addresses...))
		if g.percent(10) {
			r.ip = netip.AddrFrom16(r.ip.As16())
		}
	}
	if g.percent(80) {
		r.card = &policy.Card{Age: duration(g.any(durationKind)), Hardware: g.percent(50), Trust: g.any(textKind)}
	}
	for range g.IntN(7) {
		r.history = append(r.history, g.event(r))
	}
	if r.ignoreCase || g.percent(3) {
		r.object = g.recase(r.object)
	}
	return r
}

func (g *generator) perhaps(chance int, k kind) string {
	if g.percent(chance) {
		return g.any(k)
	}
	return ""
}

func (g *generator) recase(path string) string {
	return strings.Map(func(c rune) rune {
		return pick(g, c, []rune(strings.ToUpper(string(c)))[0], []rune(strings.ToLower(string(c)))[0])
	}, path)
}

func (g *generator) channel() policy.Channel {
	grade := func() policy.Grade { return pick(g, policy.None, policy.Weak, policy.Strong, policy.Maximum) }
	return policy.Channel{
		Encryption: grade(), KeyExchange: grade(), Authentication: grade(),
		Version: g.perhaps(80, textKind), Cipher: g.perhaps(80, textKind),
	}
}

// someFields mostly gives a field the kind that the rules expect of it.
func (g *generator) someFields() map[string]value {
	fields := map[string]value{}
	set := func(name string, usual kind) {
		if k := pick(g, usual, usual, usual, usual, usual, pick(g, numberKind, rangeKind, textKind)); g.percent(85) {
			fields[name] = value{k, g.any(k)}
			if k == subjectKind || k == unitKind {
				fields[name] = value{textKind, g.any(k)}
			}
		}
	}
	set("amount", numberKind)
	set("pages", rangeKind)
	set("tag", textKind)
	set("user", subjectKind)
	set("team", unitKind)
	return fields
}

// event is often like the request, and often on the very edge of a window.
func (g *generator) event(r *request) event {
	e := event{
		subject: pick(g, r.subject, r.subject, r.subject, g.any(subjectKind), pick(g, g.any(subjectKind), "departed", "")),
		action:  pick(g, r.action, g.any(actionKind)),
		object:  pick(g, r.object, g.anyPath()),
		time:    r.time.Add(pick(g, 0, time.Second, time.Second, -time.Second) - duration(g.any(durationKind))),
		fields:  g.someFields(),
	}
	if g.percent(10) {
		e.object = g.recase(e.object)
	}
	return e
}
