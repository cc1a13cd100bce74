//go:build linux

package main

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/url"
	"sync/atomic"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/loopback"
)

// target is a proxy, with the people who use it. They take turns, request by request.
type target struct {
	*process
	ca      *exampleca.CA
	cards   []tls.Certificate // one for each person
	cookies []string          // likewise
	turn    atomic.Int64
}

func (t *target) next() int { return int(t.turn.Add(1)) % len(t.cookies) }

func (t *target) url(host string, person int, file string) string {
	return fmt.Sprintf("https://%s:%d%s/work/%s", host, t.address.Port, folderOf(person/peoplePerTeam), file)
}

func (t *target) card(person int) tls.Certificate { return t.cards[person] }

// newCard returns a certificate that no proxy has seen, so that none has a verdict on it.
func (t *target) newCard(person int) tls.Certificate {
	name := fmt.Sprint("person", person)
	return rig.Must(t.ca.Issue(exampleca.Card(name, name+"@example.org"), nil)).TLS()
}

// settings resume no session, and take only what every proxy is measured with.
func (t *target) settings(host string, card tls.Certificate) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(t.ca.Certificate)
	return &tls.Config{
		ServerName: host, RootCAs: roots, Certificates: []tls.Certificate{card}, MinVersion: tls.VersionTLS13, CurvePreferences: []tls.CurveID{tls.X25519},
		VerifyConnection: func(state tls.ConnectionState) error {
			if state.CipherSuite != tls.TLS_AES_128_GCM_SHA256 {
				return fmt.Errorf("%s chose %s", t.name, tls.CipherSuiteName(state.CipherSuite))
			}
			return nil
		},
	}
}

// browser keeps cookies, follows redirects and prefers HTTP/2.
func (t *target) browser(person int) *http.Client {
	client := loopback.Client(t.address, t.ca.Certificate, nil)
	client.Transport.(*http.Transport).TLSClientConfig = t.settings("", t.card(person))
	return client
}

// logIn goes from a first request to its page, and returns the session's cookie.
func (t *target) logIn(person int) string {
	client, address := t.browser(person), t.url(wikiHost, person, "small")
	defer client.CloseIdleConnections()
	reply, err := client.Get(address)
	rig.Check(err)
	defer reply.Body.Close()
	t.check(reply, "small", new(bytes.Buffer))
	for _, cookie := range client.Jar.Cookies(rig.Must(url.Parse(address))) {
		if cookie.Name == "__Host-rolegate" {
			return cookie.String()
		}
	}
	return "" // at a peer
}

func (t *target) check(reply *http.Response, file string, body *bytes.Buffer) {
	body.Reset()
	rig.Must(io.Copy(body, reply.Body))
	if reply.StatusCode != http.StatusOK || !bytes.Equal(body.Bytes(), bodies[file]) {
		log.Panicf("%s answers %s: %.300q", t.name, reply.Status, body)
	}
}

// line is one HTTP/1.1 connection. It costs the client far less than an http.Transport.
type line struct {
	*target
	conn    *tls.Conn
	replies *bufio.Reader
	body    bytes.Buffer
}

func (t *target) connect(host string, card tls.Certificate) *line {
	conn := rig.Must(tls.Dial("tcp", t.address.String(), t.settings(host, card)))
	return &line{target: t, conn: conn, replies: bufio.NewReader(conn)}
}

// ask is a GET, or a POST if there is something to send.
func (l *line) ask(host string, person int, file string, sent []byte) {
	method, length := http.MethodGet, ""
	if sent != nil {
		method, length = http.MethodPost, fmt.Sprintf("Content-Length: %d\r\n", len(sent))
	}
	rig.Must(fmt.Fprintf(l.conn, "%s %s/work/%s HTTP/1.1\r\nHost: %s:%d\r\nUser-Agent: bench\r\nAccept: */*\r\nCookie: %s\r\n%s\r\n%s",
		method, folderOf(person/peoplePerTeam), file, host, l.address.Port, l.cookies[person], length, sent))
	reply, err := http.ReadResponse(l.replies, nil)
	rig.Check(err)
	defer reply.Body.Close()
	l.check(reply, file, &l.body)
}

func (l *line) close() { _ = l.conn.Close() } // the proxy may have been first
