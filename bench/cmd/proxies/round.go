//go:build linux

package main

import (
	"slices"
	"sync"
	"time"
)

const (
	clients = 32
	// turn is short, since a shared machine's speed changes from second to second.
	turn = 200 * time.Millisecond
	// settle is for what a proxy does after its reply, such as writing a batch of audit records.
	settle = 300 * time.Millisecond
)

// figures are those of one proxy in one round.
type figures struct{ cpu, perSecond, p99 float64 }

// crowd is one proxy's clients in one round.
type crowd struct {
	requests [clients]func()
	waits    [clients][]time.Duration
	took     time.Duration
	before   time.Duration // the proxy's processor time
}

// round lets the proxies take turns until each has had the span. All that one does meanwhile counts, also out of turn.
func (l load) round(targets []*target, span time.Duration) []figures {
	crowds := make([]crowd, len(targets))
	for i, t := range targets {
		for n := range clients {
			request, done := l.client(t)
			defer done()
			request() // opens the connections to the backend
			crowds[i].requests[n] = request
		}
	}
	time.Sleep(settle)
	for i, t := range targets {
		crowds[i].before = t.cpu()
	}
	for range max(span/turn, 1) {
		for i := range crowds {
			crowds[i].takeTurn(l.rate)
		}
	}
	time.Sleep(settle)
	results := make([]figures, len(targets))
	for i, t := range targets {
		c := &crowds[i]
		spent, waits := t.cpu()-c.before, slices.Concat(c.waits[:]...)
		slices.Sort(waits)
		count := float64(len(waits))
		results[i] = figures{spent.Seconds() * 1e6 / count, count / c.took.Seconds(), waits[len(waits)*99/100].Seconds() * 1e3}
	}
	return results
}

func (c *crowd) takeTurn(rate int) {
	var all sync.WaitGroup
	began := time.Now()
	for i, request := range c.requests {
		all.Go(func() {
			for n := i; ; n += clients {
				due := time.Now()
				if rate > 0 { // From when it was due, so that a stall counts for every request that it delays.
					due = began.Add(time.Duration(n) * time.Second / time.Duration(rate))
				}
				if due.Sub(began) >= turn {
					return
				}
				time.Sleep(time.Until(due))
				request()
				c.waits[i] = append(c.waits[i], time.Since(due))
			}
		})
	}
	all.Wait()
	c.took += time.Since(began)
}
