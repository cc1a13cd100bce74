package config

import (
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// Login says which ways in the site offers.
type Login struct {
	TLS, WebEID       bool // what browsers are offered
	ChallengeResponse bool
	BehindProxy       bool // TLS ends before the gateway
	// TLS12Listen is a second port of the login host, without TLS 1.3, or empty.
	TLS12Listen     string
	TLS12PublicPort int // 0 follows TLS12Listen
}

func (r *reader) readLogin(n *yamltree.Node) {
	s, l := r.section(n, "browsers", "challenge_response", "behind_proxy", "tls12"), &r.config.Login
	l.BehindProxy = r.flag(s.get("behind_proxy"))
	on, given := r.Bool(s.get("challenge_response"))
	l.ChallengeResponse = on || !given
	r.readBrowsers(s.get("browsers"))
	if tls12 := r.section(s.get("tls12"), "listen", "public_port"); tls12.node != nil {
		l.TLS12Listen, l.TLS12PublicPort = r.listenAddress(r.need(tls12, "listen", `":8444"`)), r.port(tls12.get("public_port"))
	}

	switch {
	case l.BehindProxy && l.TLS:
		r.Report(s.get("browsers"), "behind a proxy, TLS cannot show a card", "write browsers: [web-eid]")
	case l.WebEID && !l.ChallengeResponse:
		r.Report(s.get("challenge_response"), "browsers are offered Web eID, which is challenge-response", "remove challenge_response")
	case l.TLS12Listen != "" && !l.TLS:
		r.Report(s.get("tls12"), "browsers are not offered TLS, so none would come to this port", "remove tls12: Web eID needs no PSS")
	case l.TLS12Listen == r.config.Listen && !strings.HasSuffix(l.TLS12Listen, ":0"):
		r.Report(s.get("tls12"), "this is the gateway's own port", "give TLS 1.2 a port of its own")
	}
}

func (r *reader) readBrowsers(n *yamltree.Node) {
	const tls, webEID = 1, 2
	l := &r.config.Login
	if n == nil {
		l.TLS, l.WebEID = !l.BehindProxy, l.BehindProxy
	} else if len(n.AsList()) == 0 {
		r.Report(n, "browsers are offered no way in", "write [tls], [web-eid] or [tls, web-eid]")
	}
	for _, item := range n.AsList() {
		switch choice(r, item, map[string]int{"tls": tls, "web-eid": webEID}) {
		case tls:
			l.TLS = true
		case webEID:
			l.WebEID = true
		}
	}
}
