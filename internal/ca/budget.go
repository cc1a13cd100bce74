package ca

import (
	"net/netip"
	"sync"
	"time"
)

// Look-ups in the record, each second.
const (
	budgetForAll = 1000
	budgetForOne = 200
)

// budget bounds the work that strangers can cause, and keeps one from using it all.
type budget struct {
	mu       sync.Mutex
	second   int64
	total    int
	byClient map[netip.Prefix]int // no larger than budgetForAll
}

func (b *budget) spend(remote string, cost int, now time.Time) bool {
	address, _ := netip.ParseAddrPort(remote)
	ip := address.Addr().Unmap()
	client, _ := ip.Prefix(min(ip.BitLen(), 64)) // one IPv6 customer has a whole network
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.second != now.Unix() {
		b.second, b.total, b.byClient = now.Unix(), 0, map[netip.Prefix]int{}
	}
	if b.total+cost > budgetForAll || b.byClient[client]+cost > budgetForOne {
		return false
	}
	b.total += cost
	b.byClient[client] += cost
	return true
}
