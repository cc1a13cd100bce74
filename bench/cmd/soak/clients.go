package main

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"syscall"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/loopback"
)

// clients are the kinds of work. Each panics on an answer that it does not expect.
func (s *site) clients() map[string]func() {
	browser, program, reloads := s.client(&s.card), s.client(&s.card), 0
	s.send(browser, "GET", "wiki", "/", http.StatusOK)
	sockets := s.client(&s.card)
	sockets.Jar = browser.Jar
	once := func(card *tls.Certificate, act func(*http.Client)) func() {
		return func() {
			c := s.client(card)
			defer c.CloseIdleConnections()
			act(c)
		}
	}
	return map[string]func(){
		"ten pages, an upload and a denial": func() {
			for range 10 {
				s.send(browser, "GET", "wiki", "/page", http.StatusOK)
			}
			s.send(browser, "POST", "wiki", "/page", http.StatusOK)
			s.send(browser, "POST", "wiki", "/secret", http.StatusForbidden)
		},
		"a program's request":       func() { s.send(program, "GET", "api", "/", http.StatusOK) },
		"a backend that breaks off": func() { s.send(browser, "GET", "wiki", "/crash", http.StatusBadGateway) },
		"an abandoned event stream": func() { s.send(browser, "GET", "wiki", "/events", http.StatusOK) },
		"a WebSocket":               func() { s.send(sockets, "GET", "wiki", "/socket", http.StatusSwitchingProtocols) },
		"a login and logout": once(&s.card, func(c *http.Client) {
			s.send(c, "GET", "gateway", "/", http.StatusOK)
			s.send(c, "POST", "gateway", "/logout", http.StatusOK)
		}),
		"a login that runs out": once(&s.card, func(c *http.Client) { s.send(c, "GET", "wiki", "/", http.StatusOK) }),
		"a refused card":        once(&s.stranger, func(c *http.Client) { s.send(c, "GET", "wiki", "/", http.StatusUnauthorized) }),
		"an abandoned handshake, and every 20th time a reload": func() {
			rig.Check(rig.Must(net.Dial("tcp", s.gateway.Address.String())).Close())
			if reloads++; reloads%20 == 0 {
				rig.Check(s.gateway.Process.Signal(syscall.SIGHUP))
			}
		},
	}
}

func (s *site) client(card *tls.Certificate) *http.Client {
	return loopback.Client(s.gateway.Address, s.ca.Certificate, card)
}

func (s *site) send(c *http.Client, method, host, path string, want int) {
	var body []byte
	if method == http.MethodPost && host == "wiki" {
		body = make([]byte, 64<<10)
	}
	r := rig.Must(http.NewRequest(method, fmt.Sprintf("https://%s.localhost:%d%s", host, s.gateway.Address.Port, path), bytes.NewReader(body)))
	if want == http.StatusSwitchingProtocols {
		r.Header = http.Header{"Connection": {"Upgrade"}, "Upgrade": {"websocket"}}
	}
	response, err := c.Do(r)
	rig.Check(err)
	defer response.Body.Close()
	if response.StatusCode != want {
		log.Panicf("%s %s: %s: %s", method, r.URL, response.Status, rig.Must(io.ReadAll(response.Body)))
	}
	if path != "/events" && path != "/socket" {
		rig.Must(io.Copy(io.Discard, response.Body))
	}
}
