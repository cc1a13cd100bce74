package search

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

func plain(values ...value.Value) (examples []example) {
	for _, v := range values {
		examples = append(examples, example{Value: v})
	}
	return examples
}

func words(kind value.Kind, stands standing) (examples []example) {
	for i := range kind.Words() {
		examples = append(examples, example{Value: value.Value{Kind: kind, N: int64(i)}, stands: stands})
	}
	return examples
}

func texts(constants []value.Value) (examples []example) {
	seen, unnamed := map[string]bool{}, "other"
	for _, v := range constants {
		if !seen[v.Text] {
			seen[v.Text], examples = true, append(examples, example{Value: v})
		}
	}
	for seen[unnamed] {
		unnamed += "s"
	}
	return append(examples, example{Value: value.OfText(unnamed), stands: other})
}

// shifted returns a date, a time or a duration some steps on.
func shifted(v value.Value, steps int) value.Value {
	switch v.Kind {
	case value.Date:
		return value.DateOf(v.Midnight(time.UTC).AddDate(0, 0, steps))
	case value.Duration:
		steps *= int(time.Second)
	}
	v.N += int64(steps)
	return v
}

// steps covers the dates, times or durations from first on.
func steps(first value.Value, constants []value.Value) (examples []example) {
	const minutesADay = 24 * 60
	slices.SortFunc(constants, func(a, b value.Value) int { return cmp.Compare(a.N, b.N) })
	next := first
	for _, v := range constants {
		if v.N < next.N || v.Kind == value.Time && v.N == minutesADay {
			continue
		}
		if v.N > next.N {
			examples = append(examples, example{Value: next, stands: gap})
		}
		examples, next = append(examples, example{Value: v, stands: point}), shifted(v, 1)
	}
	if next.Kind == value.Time && next.N == minutesADay {
		return examples
	}
	return append(examples, example{Value: next, stands: gap})
}

func fieldExamples(constants []value.Value) []example {
	var ends []decimal.Decimal
	var ranges, spelled []value.Value
	for _, v := range constants {
		switch v.Kind {
		case value.Number, value.Range:
			low, high := v.Ends()
			if ends = append(ends, low, high); v.Kind == value.Range {
				ranges = append(ranges, v)
			}
		case value.Text:
			spelled = append(spelled, v)
		case value.Bool:
			spelled = append(spelled, value.OfText("true"), value.OfText("false"))
		default: // a field is text, which is then read as this kind
			for _, near := range []value.Value{shifted(v, -1), v, shifted(v, 1)} {
				spelled = append(spelled, value.OfText(near.String()))
			}
		}
	}
	slices.SortFunc(ends, decimal.Decimal.Cmp)
	ends = slices.CompactFunc(ends, decimal.Decimal.Equal)
	if len(ranges) > 0 {
		widest, _ := value.ParseRange(fmt.Sprintf("%s..%s", ends[0].Floor().Sub(one), ends[len(ends)-1].Ceil().Add(one)))
		ranges = append(ranges, widest)
	}
	if len(spelled) > 0 {
		return slices.Concat([]example{{stands: nothing}}, numbers(ends), plain(ranges...), texts(spelled))
	}
	return slices.Concat([]example{{stands: nothing}}, numbers(ends), plain(ranges...))
}

var one = decimal.NewFromInt(1)

func numbers(points []decimal.Decimal) (examples []example) {
	add := func(d decimal.Decimal, stands standing) {
		examples = append(examples, example{Value: value.OfDecimal(d), stands: stands})
	}
	for i, p := range points {
		if i == 0 {
			add(p.Sub(one), gap)
		}
		add(p, point)
		next := p.Add(one)
		if i+1 < len(points) && !next.LessThan(points[i+1]) {
			next = p.Add(points[i+1]).Mul(decimal.New(5, -1))
		}
		add(next, gap)
	}
	return examples
}

// devices returns the hosts that a client can be whatever its address.
func (ds *domains) devices() []example {
	hosts := map[string]bool{}
	for _, p := range ds.programs {
		for _, name := range p.Org.Names(value.Host).List() {
			hosts[name] = hosts[name] || ds.allHosts
		}
		for _, host := range p.Org.Networks() {
			hosts[host.Text] = hosts[host.Text] && !ds.allHosts
		}
		for _, device := range p.Org.Devices {
			hosts[device.Name] = true
		}
	}
	examples := []example{{stands: nothing}}
	for _, name := range slices.Sorted(maps.Keys(hosts)) {
		if hosts[name] {
			examples = append(examples, example{Value: value.Value{Kind: value.Host, Text: name}})
		}
	}
	return examples
}

// clients returns an address in each network that lies in no smaller one. It keeps its network in Text.
func (ds *domains) clients() []example {
	known := map[netip.Prefix]bool{}
	for _, v := range ds.constants(eval.ClientIP, value.Address) {
		known[*v.Net] = true
	}
	for _, p := range ds.programs {
		for network := range p.Org.Networks() {
			known[network] = true
		}
	}
	networks := slices.SortedFunc(maps.Keys(known), netip.Prefix.Compare)
	var examples []example
	add := func(within netip.Prefix, stands standing) bool {
		ip, ok := addressIn(within, networks)
		if ok {
			e := example{Value: value.Value{Kind: value.Address, Net: new(netip.PrefixFrom(ip, ip.BitLen())), Text: within.String()}, stands: stands}
			for _, p := range ds.programs {
				e.hosts = append(e.hosts, p.Org.HostAt(ip).Text)
			}
			examples = append(examples, e)
		}
		return ok
	}
	// The first is for documentation (RFC 5737), and so reads as an example.
	for _, text := range []string{"192.0.2.0/24", "0.0.0.0/0", "::/0"} {
		within := netip.MustParsePrefix(text)
		if !slices.ContainsFunc(networks, func(n netip.Prefix) bool { return n.Bits() <= within.Bits() && n.Overlaps(within) }) && add(within, nothing) {
			break
		}
	}
	for _, network := range networks {
		add(network, itself)
	}
	return examples
}

// addressIn returns the first address of a network that is in none of the smaller ones, which are sorted.
func addressIn(within netip.Prefix, networks []netip.Prefix) (netip.Addr, bool) {
	ip := within.Addr()
	for _, n := range networks {
		if n.Bits() > within.Bits() && n.Contains(ip) {
			last := ip.AsSlice()
			for bit := n.Bits(); bit < ip.BitLen(); bit++ {
				last[bit/8] |= 0x80 >> (bit % 8)
			}
			ip, _ = netip.AddrFromSlice(last)
			ip = ip.Next()
		}
	}
	return ip, within.Contains(ip)
}
