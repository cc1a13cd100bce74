package config

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"net/url"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// readRoutes returns each route's client key, which is opened later.
func (r *reader) readRoutes(list *yamltree.Node) []keyPair {
	var keys []keyPair
	for _, n := range list.AsList() {
		s := r.section(n, "host", "path", "to", "app", "object", "public", "card", "device", "identity", "audience", "case_insensitive",
			"backend_host", "tls", "fields", "owner", "actions", "origins", "timeouts", "namespaces", "sign", "filter", "macro", "partners", "verify",
			"health")
		route := proxy.Route{
			Host:            r.hostName(r.need(s, "host", "wiki.example.org")),
			Path:            r.text(s.get("path")),
			BackendHost:     r.text(s.get("backend_host")),
			App:             policy.App(r.text(s.get("app"))),
			Object:          r.text(r.need(s, "object", "wiki")),
			Owner:           r.capture(s.get("owner")),
			Public:          r.flag(s.get("public")),
			CardAlways:      choice(r, s.get("card"), map[string]int{"login": 0, "always": 1}) == 1,
			Device:          r.flag(s.get("device")),
			CaseInsensitive: r.flag(s.get("case_insensitive")),
			Identity: choice(r, s.get("identity"), map[string]proxy.Identity{
				"subject": proxy.IdentitySubject, "role": proxy.IdentityRole, "certificate": proxy.IdentityCertificate,
				"pseudonym": proxy.IdentityPseudonym,
			}),
			Actions:  r.actions(s.get("actions")),
			Fields:   r.fields(s.get("fields")),
			Filter:   r.filter(s),
			Timeouts: r.timeouts(s.get("timeouts")),
			Health:   r.health(s.get("health")),
		}
		for _, item := range s.get("origins").AsList() {
			route.Origins = append(route.Origins, r.text(item))
		}
		if route.Host != "" && (route.Host == r.config.Host || route.Host == r.config.LoginHost) {
			r.Report(s.get("host"), "this host is the gateway's own", "give the service another name, so that its pages cannot act as the gateway's")
		}
		for key, set := range map[string]bool{"card": route.CardAlways, "device": route.Device} {
			if set && r.config.Login.BehindProxy {
				r.Report(s.get(key), fmt.Sprintf("%s: %s needs the client's own TLS, which ends at the proxy", key, s.get(key).Text),
					"remove it, or have the proxy pass TCP through and remove login.behind_proxy")
			}
		}
		route.Namespaces = map[string]string{}
		for _, pair := range r.Pairs(s.get("namespaces")) {
			route.Namespaces[pair.Key.Text] = r.text(pair.Value)
		}
		if s.get("to") != nil || s.get("macro") != nil || s.get("partners") != nil || s.get("sign") == nil && r.config.Proxies.ForwardAuth == "" {
			route.To, route.AlsoTo = r.backends(s)
		}
		route.Audience = r.audience(s, route)
		r.readSigningRoute(s, &route)
		r.readMacro(s, &route)
		r.readPartnerRoute(s, &route)
		var key keyPair
		route.TLS, key = r.backendTLS(s.get("tls"))
		keys = append(keys, key)
		r.config.Routes, r.config.routeNodes = append(r.config.Routes, route), append(r.config.routeNodes, s)
	}
	return keys
}

// backends leaves it to the check of routes to report an address without a host.
func (r *reader) backends(s section) (first *url.URL, others []*url.URL) {
	var all []*url.URL
	for _, n := range r.need(s, "to", "http://127.0.0.1:9000").AsList() {
		to, _ := url.Parse(r.text(n))
		all = append(all, cmp.Or(to, &url.URL{}))
	}
	if len(all) == 0 {
		return &url.URL{}, nil
	}
	if len(all) > 1 && s.get("sign") != nil {
		r.Report(s.get("to"), "a signed order goes to one address", "keep one, and give another supplier a route of its own")
	}
	return all[0], all[1:]
}

func (r *reader) health(n *yamltree.Node) proxy.Health {
	s := r.section(n, "path", "interval", "timeout")
	return proxy.Health{Path: r.text(s.get("path")), Interval: r.duration(s.get("interval"), 0), Timeout: r.duration(s.get("timeout"), 0)}
}

// CheckRoutes returns the mistakes in the routes, names that p lacks included.
func (c *Config) CheckRoutes(p *policy.Policy) error {
	var problems source.Problems
	for _, mistake := range proxy.Check(c.Routes, p) {
		at := c.routeNodes[mistake.Index].placeWithin(mistake.Key)
		problems.Add(c.file.Problem(at.Line, at.Column, mistake.Message, mistake.Hint))
	}
	return problems.Err()
}

// capture takes user or {user}, which without quotes is a mapping to YAML.
func (r *reader) capture(n *yamltree.Node) string {
	if n != nil && len(n.Pairs) == 1 && n.Pairs[0].Value.Kind == yamltree.Null {
		n = n.Pairs[0].Key
	}
	text := r.text(n)
	if name := strings.Trim(text, "{}"); name != "" {
		return name
	}
	return text
}

func (r *reader) actions(n *yamltree.Node) map[string]policy.Action {
	actions := map[string]policy.Action{}
	for _, pair := range r.Pairs(n) {
		method := strings.ToUpper(pair.Key.Text)
		if _, twice := actions[method]; twice {
			r.Report(pair.Key, fmt.Sprintf("the method %q appears twice", method), "remove one")
		}
		actions[method] = policy.Action(r.text(pair.Value))
	}
	return actions
}

func (r *reader) fields(n *yamltree.Node) []proxy.Field {
	var fields []proxy.Field
	for _, pair := range r.Pairs(n) {
		s := r.section(pair.Value, "from", "type")
		fields = append(fields, proxy.Field{
			Name: pair.Key.Text, From: r.text(r.need(s, "from", "json:$.amount")), Type: r.text(r.need(s, "type", "number")),
		})
	}
	return fields
}

func (r *reader) timeouts(n *yamltree.Node) proxy.Timeouts {
	s := r.section(n, "connect", "response", "idle")
	return proxy.Timeouts{Connect: r.duration(s.get("connect"), 0), Response: r.duration(s.get("response"), 0), Idle: r.duration(s.get("idle"), 0)}
}

func (r *reader) backendTLS(n *yamltree.Node) (proxy.BackendTLS, keyPair) {
	s := r.section(n, "ca", "certificate", "key", "password", "server_name", "lowest")
	tls := proxy.BackendTLS{ServerName: r.text(s.get("server_name")), Lowest: r.lowest(s.get("lowest"))}
	if ca := s.get("ca"); ca != nil {
		tls.Roots = r.pool(ca, "name the certificate of the CA that issued the backend's")
	}
	if s.get("certificate") == nil && s.get("key") == nil && s.get("password") == nil {
		return tls, keyPair{}
	}
	return tls, r.readKeyPair(s)
}

func (r *reader) pool(files *yamltree.Node, hint string) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, root := range r.certificates(files, hint) {
		pool.AddCert(root)
	}
	return pool
}

// lowest takes one grade for encryption and key exchange, or a grade for each part.
func (r *reader) lowest(n *yamltree.Node) policy.Channel {
	grade := func(n *yamltree.Node) policy.Grade {
		return choice(r, n, map[string]policy.Grade{"Weak": policy.Weak, "Strong": policy.Strong, "Maximum": policy.Maximum})
	}
	if n != nil && n.Kind != yamltree.Map {
		both := grade(n)
		return policy.Channel{Encryption: both, KeyExchange: both}
	}
	s := r.section(n, "encryption", "key_exchange", "authentication")
	return policy.Channel{Encryption: grade(s.get("encryption")), KeyExchange: grade(s.get("key_exchange")), Authentication: grade(s.get("authentication"))}
}
