package search

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// describe words a box much as a rule would, leaving out who the subject is.
func (b box) describe() string {
	var parts []string
	for _, d := range b.inputs() {
		if d.term != eval.Subject {
			parts = append(parts, d.describe(b[d]))
		}
	}
	return strings.Join(parts, " and ")
}

func not(text string) string {
	if strings.Contains(text, " and ") && !strings.HasPrefix(text, "(") {
		return "not (" + text + ")"
	}
	return "not " + text
}

func (d *domain) describe(s set) string {
	switch {
	case d.term == nil && s.Bit(1) == 1:
		return d.name
	case d.term == nil:
		return not(d.name)
	case d.values[0].stands == nothing && s.Bit(0) == 1:
		return not(d.describe(minus(d.all, s)))
	}
	alternatives := d.intervals(s)
	if d.term == eval.ClientIP {
		alternatives = d.clients(s)
	} else if text := d.listed(s, len(alternatives) > 0); text != "" {
		alternatives = append(alternatives, text)
	}
	if len(alternatives) == 1 {
		return alternatives[0]
	}
	return "(" + strings.Join(alternatives, " or ") + ")"
}

func oneOf(name string, values []string) string {
	if len(values) == 1 {
		return name + " = " + values[0]
	}
	return name + " in [" + strings.Join(values, ", ") + "]"
}

// listed words the values that have no order. Beside an interval, ranges go without saying.
func (d *domain) listed(s set, besideInterval bool) string {
	var in, out []string
	rest := false
	for i, e := range d.values {
		switch taken := s.Bit(i) == 1; {
		case e.stands == other:
			rest = taken
		case e.stands != itself || e.Kind == value.Range && (besideInterval || !taken):
		case taken:
			in = append(in, e.String())
		default:
			out = append(out, d.name+" != "+e.String())
		}
	}
	switch {
	case rest && len(out) > 0:
		return strings.Join(out, " and ")
	case rest:
		return d.name + " is text"
	case d.term == eval.App && len(out) == 0:
		return "there is an app"
	case len(in) > 0:
		return oneOf(d.name, in)
	}
	return ""
}

func (d *domain) intervals(s set) (texts []string) {
	ordered := func(i int) bool {
		return i >= 0 && i < len(d.values) && (d.values[i].stands == point || d.values[i].stands == gap)
	}
	for first := 0; first < len(d.values); first++ {
		if !ordered(first) || s.Bit(first) == 0 {
			continue
		}
		last := first
		for ordered(last+1) && s.Bit(last+1) == 1 {
			last++
		}
		var bounds []string
		bound := func(end, beyond int, operator string) {
			if ordered(beyond) && d.values[end].stands == point {
				bounds = append(bounds, fmt.Sprintf("%s %s= %s", d.name, operator, d.values[end].Value))
			} else if ordered(beyond) {
				bounds = append(bounds, fmt.Sprintf("%s %s %s", d.name, operator, d.values[beyond].Value))
			}
		}
		bound(first, first-1, ">")
		switch bound(last, last+1, "<"); {
		case first == last && d.values[first].stands == point:
			bounds = []string{oneOf(d.name, []string{d.values[first].String()})}
		case bounds == nil:
			bounds = []string{d.name + " is a number"}
		}
		texts, first = append(texts, strings.Join(bounds, " and ")), last
	}
	return texts
}

// clients names the hosts that are in s with all their addresses, and then the other networks.
func (d *domain) clients(s set) (texts []string) {
	whole := map[string]bool{}
	for i, e := range d.values {
		for _, host := range e.hosts {
			if before, seen := whole[host]; host != "" && (before || !seen) {
				whole[host] = s.Bit(i) == 1 && len(slices.Compact(slices.Clone(e.hosts))) == 1
			}
		}
	}
	var hosts []string
	for _, host := range slices.Sorted(maps.Keys(whole)) {
		if whole[host] {
			hosts = append(hosts, value.Value{Kind: value.Host, Text: host}.String())
		}
	}
	if hosts != nil {
		texts = append(texts, oneOf("client", hosts))
	}
	for i := range members(s) {
		if !whole[d.values[i].hosts[0]] {
			texts = append(texts, d.network(i, s))
		}
	}
	return texts
}

func (d *domain) network(i int, s set) string {
	network := netip.MustParsePrefix(d.values[i].Text)
	text := fmt.Sprintf("client.ip <= %q", network)
	for j, e := range d.values {
		if e.stands == itself && s.Bit(j) == 0 && network.Contains(e.Net.Addr()) {
			text += fmt.Sprintf(" and not client.ip <= %q", e.Text)
		}
	}
	return text
}
