//go:build linux

package main

import (
	"bytes"
	"crypto/tls"
	"log"
	"net/http"

	"github.com/rolegate/rolegate/bench/internal/rig"
)

// load is a kind of request. Its clients repeat it as fast as they are answered, or at a rate.
type load struct {
	name, about string
	rate        int // a second
	client      func(*target) (request, done func())
}

var loads = []load{
	{"keepalive", "HTTP/1.1, 1 KiB", 0, keptAlive("small", nil)},
	{"rate", "the same at 3,000 a second", 3000, keptAlive("small", nil)},
	{"post", "HTTP/1.1, 1 KiB each way", 0, keptAlive("small", bodies["small"])},
	{"http2", "HTTP/2, 1 KiB", 0, overHTTP2},
	{"large", "HTTP/1.1, 1 MiB", 0, keptAlive("large", nil)},
	{"connect", "a new connection with card: always", 0, connecting((*target).card)},
	{"first", "the same with a card that is new each time", 0, connecting((*target).newCard)},
	{"login", "a login, from the first request to its page; for a peer, one connection", 0, func(t *target) (request, done func()) {
		return func() { t.logIn(t.next()) }, func() {}
	}},
}

func keptAlive(file string, sent []byte) func(*target) (request, done func()) {
	return func(t *target) (request, done func()) {
		l := t.connect(wikiHost, t.card(0))
		return func() { l.ask(wikiHost, t.next(), file, sent) }, l.close
	}
}

func connecting(cardOf func(*target, int) tls.Certificate) func(*target) (request, done func()) {
	return func(t *target) (request, done func()) {
		return func() {
			person := t.next()
			l := t.connect(apiHost, cardOf(t, person))
			defer l.close()
			l.ask(apiHost, person, "small", nil)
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
