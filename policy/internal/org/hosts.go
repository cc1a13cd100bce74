package org

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// TopGrade is Maximum; the lowest grade, None, is zero.
const TopGrade = 3

// Channel is the grades of a link.
type Channel struct {
	Encryption, KeyExchange, Authentication int64
	Version, Cipher                         string
}

type hostPair struct{ low, high int64 }

func pairOf(a, b int64) hostPair { return hostPair{min(a, b), max(a, b)} }

// HostAt returns the host with the longest prefix that contains ip, if any.
func (o *Org) HostAt(ip netip.Addr) value.Value {
	for _, bits := range o.lengths {
		if network, err := ip.Prefix(bits); err == nil {
			if host, ok := o.networks[network]; ok {
				return host
			}
		}
	}
	return value.Value{}
}

// Networks returns the hosts by their addresses. Callers must not change the map.
func (o *Org) Networks() map[netip.Prefix]value.Value { return o.networks }

// Between returns the channel between two hosts, either of which may be missing.
func (o *Org) Between(a, b value.Value) Channel {
	switch {
	case a.Kind != value.Host || b.Kind != value.Host:
		return Channel{}
	case a.N == b.N:
		return Channel{Encryption: TopGrade, KeyExchange: TopGrade, Authentication: TopGrade}
	}
	return o.channels[pairOf(a.N, b.N)]
}

func (l *loader) readAddresses(host value.Value, list *yamltree.Node) {
	for _, n := range list.AsList() {
		address, ok := l.value(value.Address, n)
		if !ok {
			continue
		}
		network := *address.Net
		if other, taken := l.org.networks[network]; taken && other.N != host.N {
			l.Report(n, fmt.Sprintf("%s already belongs to the host %q", network, other.Text), "give it to one host only")
		}
		l.org.networks[network] = host
		if !slices.Contains(l.org.lengths, network.Bits()) {
			l.org.lengths = append(l.org.lengths, network.Bits())
			slices.SortFunc(l.org.lengths, func(a, b int) int { return b - a })
		}
	}
}

func (l *loader) readChannels(list *yamltree.Node) {
	for _, n := range list.AsList() {
		values := l.Keys(n, "between", "encryption", "key_exchange", "authentication")
		grade := func(key string) int64 {
			v, _ := l.value(value.Grade, values[key])
			return v.N
		}
		channel := Channel{Encryption: grade("encryption"), KeyExchange: grade("key_exchange"), Authentication: grade("authentication")}
		between := values["between"]
		if len(between.AsList()) != 2 {
			l.Report(n, "a channel lies between two hosts", "write between: [one, other]")
			continue
		}
		ends := l.indexes(value.Host, between)
		if len(ends) != 2 {
			continue
		}
		pair := pairOf(ends[0], ends[1])
		if _, twice := l.org.channels[pair]; twice {
			l.Report(between, "this channel is declared twice", "keep one; it serves both directions")
		} else if ends[0] == ends[1] {
			l.Report(between, "a channel from a host to itself is always Maximum", "remove it")
		}
		l.org.channels[pair] = channel
	}
}
