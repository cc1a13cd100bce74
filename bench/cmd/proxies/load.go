//go:build linux

package main

import (
	"bytes"
	"crypto/tls"
	"log"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
)

const (
	clients = 32
	// settle is for what a proxy does after its reply, such as writing a batch of audit records.
	settle = 300 * time.Millisecond
)

// load is a kind of request. Its clients repeat it as fast as they are answered, or at a rate.
type load struct {
	name, about string
	rate        int // a second
	client      func(*target) (request, done func())
}

var loads = []load{
	{"keepalive", "HTTP/1.1, 1 KiB", 0, keptAlive("small")},
	{"rate", "the same at 3,000 a second", 3000, keptAlive("small")},
	{"http2", "HTTP/2, 1 KiB", 0, overHTTP2},
	{"large", "HTTP/1.1, 1 MiB", 0, keptAlive("large")},
	{"connect", "a new connection with card: always", 0, connecting((*target).card)},
	{"first", "the same with a card that is new each time", 0, connecting((*target).newCard)},
	{"login", "a login, from the first request to its page; for a peer, one connection", 0, func(t *target) (request, done func()) {
		return func() { t.logIn(t.next()) }, func() {}
	}},
}

func keptAlive(file string) func(*target) (request, done func()) {
	return func(t *target) (request, done func()) {
		l := t.connect(wikiHost, t.card(0))
		return func() { l.get(wikiHost, t.next(), file) }, l.close
	}
}

func connecting(cardOf func(*target, int) tls.Certificate) func(*target) (request, done func()) {
	return func(t *target) (request, done func()) {
		return func() {
			person := t.next()
			l := t.connect(apiHost, cardOf(t, person))
			defer l.close()
			l.get(apiHost, person, "small")
		}, func() {}
	}
}

func overHTTP2(t *target) (request, done func()) {
	client, body := t.browser(0), new(bytes.Buffer)
	return func() {
		person := t.next()
		r := rig.Must(http.NewRequest(http.MethodGet, t.url(wikiHost, person, "small"), nil))
		r.Header.Set("Cookie", t.cookies[person])
		reply, err := client.Transport.RoundTrip(r)
		rig.Check(err)
		defer reply.Body.Close()
		if t.check(reply, "small", body); reply.ProtoMajor != 2 {
			log.Panicf("%s speaks %s", t.name, reply.Proto)
		}
	}, client.CloseIdleConnections
}

// figures are those of one proxy in one round.
type figures struct{ cpu, perSecond, p99 float64 }

func (l load) run(t *target, span time.Duration) figures {
	requests := make([]func(), clients)
	for i := range requests {
		var done func()
		requests[i], done = l.client(t)
		defer done()
		requests[i]() // opens the connections to the backend
	}
	time.Sleep(settle)

	var all sync.WaitGroup
	waits, before, began := make([][]time.Duration, clients), t.cpu(), time.Now()
	for i, request := range requests {
		all.Go(func() {
			for due := began; due.Sub(began) < span; due = time.Now() {
				if l.rate > 0 { // From when it was due, so that a stall counts for every request that it delays.
					due = began.Add(time.Duration(len(waits[i])*clients+i) * time.Second / time.Duration(l.rate))
					time.Sleep(time.Until(due))
				}
				request()
				waits[i] = append(waits[i], time.Since(due))
			}
		})
	}
	all.Wait()
	took, sorted := time.Since(began), slices.Concat(waits...)
	slices.Sort(sorted)
	time.Sleep(settle)
	count := float64(len(sorted))
	return figures{(t.cpu() - before).Seconds() * 1e6 / count, count / took.Seconds(), sorted[len(sorted)*99/100].Seconds() * 1e3}
}
