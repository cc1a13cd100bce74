package literal

import (
	"cmp"
	"math/big"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func (q question) value(t term) value {
	if t.root == "" {
		return t.constant
	}
	v := q.rootValue(t.root)
	for _, key := range t.keys {
		v = q.key(v, key)
	}
	return v
}

func (q question) rootValue(root string) value {
	switch root {
	case "subject":
		return valueOf(subjectKind, q.subject)
	case "role":
		return valueOf(roleKind, q.acting.role)
	case "unit":
		return valueOf(unitKind, q.acting.unit)
	case "app":
		return valueOf(appKind, q.app)
	case "object":
		return value{objectKind, q.target}
	case "action":
		return value{actionKind, q.doing}
	case "client":
		return valueOf(hostKind, cmp.Or(q.client, q.hostAt(q.ip)))
	case "client.ip":
		if !q.ip.IsValid() {
			return value{}
		}
		return value{networkKind, q.ip.Unmap().String()}
	case "front", "back", "storage":
		return value{channelKind, root}
	case "front.version", "back.cipher":
		channel, key, _ := strings.Cut(root, ".")
		return q.channelKey(channel, key)
	case "host", "channel":
		return q.graded
	case "now.date":
		return value{dateKind, q.today()}
	case "now.time":
		return value{clockKind, q.time.In(q.zone).Format("15:04")}
	case "now.weekday":
		return value{weekdayKind, q.time.In(q.zone).Format("Mon")}
	case "card.age", "card.hardware", "card.trust":
		return cardValue(q.card, root)
	}
	if field, ok := strings.CutPrefix(root, "request."); ok {
		return q.fields[field]
	}
	return q.variables[root]
}

func (q question) today() string { return q.time.In(q.zone).Format(time.DateOnly) }

func cardValue(card *policy.Card, root string) value {
	switch {
	case card == nil:
		return value{}
	case root == "card.age":
		return value{durationKind, strconv.Itoa(int(card.Age/time.Second)) + "s"}
	case root == "card.hardware":
		return value{truthKind, strconv.FormatBool(card.Hardware)}
	}
	return value{textKind, card.Trust}
}

// key is v.key.
func (q question) key(v value, key string) value {
	switch v.kind {
	case channelKind:
		return q.channelKey(v.text, key)
	case objectKind:
		if key == "owner" && q.owner != "" && q.samePath(v.text, q.object) {
			return value{subjectKind, q.owner}
		}
		return q.nearest(v.text, func(e *entry) bool { return !e.keys[key].missing() }).keys[key]
	case unitKind:
		if key == "sphere" {
			return value{sphereKind, q.sphereOf(v.text)}
		}
		return cmp.Or(q.entry(unitKind, v.text).keys[key], q.templateOf(v.text).keys[key])
	}
	return q.entry(v.kind, v.text).keys[key]
}

// nearest returns the nearest declared ancestor of a path that has something.
func (q question) nearest(path string, has func(*entry) bool) *entry {
	for _, ancestor := range lineage(path) {
		for _, e := range q.sections[objectKind] {
			if q.samePath(e.name, ancestor) && has(e) {
				return e
			}
		}
	}
	return &entry{}
}

func (q question) samePath(a, b string) bool {
	return a == b || q.ignoreCase && strings.EqualFold(a, b)
}

func (q question) channelKey(channel, key string) value {
	c := q.front
	switch channel {
	case "storage":
		return q.linkGrade(q.key(q.rootValue("app"), "host"), q.key(q.rootValue("object"), "host"), key)
	case "back":
		c = q.back
	}
	switch key {
	case "encryption":
		return value{gradeKind, grades[c.Encryption]}
	case "key_exchange":
		return value{gradeKind, grades[c.KeyExchange]}
	case "authentication":
		return value{gradeKind, grades[c.Authentication]}
	case "version":
		return valueOf(textKind, c.Version)
	}
	return valueOf(textKind, c.Cipher)
}

func (q question) compare(a value, op string, b value) bool {
	a, b = meet(a, b.kind), meet(b, a.kind)
	if a.missing() || b.missing() || a.kind != b.kind {
		return false
	}
	unordered := slices.Contains([]kind{textKind, truthKind, subjectKind, appKind, actionKind}, a.kind)
	if unordered && op != "=" && op != "!=" {
		return false
	}
	atMost, atLeast := q.atMost(a, b), q.atMost(b, a)
	switch op {
	case "=":
		return atMost && atLeast
	case "!=":
		return !atMost || !atLeast
	case "<":
		return atMost && !atLeast
	case "<=":
		return atMost
	case ">":
		return atLeast && !atMost
	}
	return atLeast
}

// meet reads a value as the kind on the other side, where the language does.
func meet(v value, other kind) value {
	switch {
	case v.kind == textKind && (other == subjectKind || other == unitKind):
		return value{other, v.text}
	case v.kind == numberKind && other == rangeKind:
		return value{rangeKind, v.text + ".." + v.text}
	}
	return v
}

// atMost is a <= b for two values of one kind.
func (q question) atMost(a, b value) bool {
	switch a.kind {
	case numberKind:
		return number(a.text).Cmp(number(b.text)) <= 0
	case rangeKind:
		aLow, aHigh := ends(a.text)
		bLow, bHigh := ends(b.text)
		return bLow.Cmp(aLow) <= 0 && aHigh.Cmp(bHigh) <= 0
	case durationKind:
		return duration(a.text) <= duration(b.text)
	case dateKind, clockKind:
		return a.text <= b.text
	case weekdayKind:
		return slices.Index(weekdays, a.text) <= slices.Index(weekdays, b.text)
	case gradeKind:
		return slices.Index(grades, a.text) <= slices.Index(grades, b.text)
	case networkKind:
		inner, outer := network(a.text), network(b.text)
		return outer.Contains(inner.Addr()) && outer.Bits() <= inner.Bits()
	case objectKind:
		return slices.ContainsFunc(lineage(a.text), func(path string) bool { return q.samePath(path, b.text) })
	}
	return q.atOrUnder(a.kind, a.text, b.text)
}

func number(text string) *big.Rat {
	n, ok := new(big.Rat).SetString(text)
	if !ok {
		panic("not a number: " + text)
	}
	return n
}

func ends(text string) (low, high *big.Rat) {
	first, last, _ := strings.Cut(text, "..")
	return number(first), number(last)
}

func duration(text string) time.Duration {
	if days, ok := strings.CutSuffix(text, "d"); ok {
		return 24 * must(time.ParseDuration(days+"h"))
	}
	return must(time.ParseDuration(text))
}

func network(text string) netip.Prefix {
	if strings.Contains(text, "/") {
		return netip.MustParsePrefix(text)
	}
	ip := netip.MustParseAddr(text)
	return netip.PrefixFrom(ip, ip.BitLen())
}

// must is for text that the generator wrote, where an error is a bug here.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
