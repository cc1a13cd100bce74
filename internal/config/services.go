package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/objpath"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// Service is one that people are signed on to. It has the settings of one protocol.
type Service struct {
	*sso.Service
	OIDC *OIDCClient
	SAML *SAMLProvider
	CAS  *CASService

	keys section
}

func (r *reader) readServices(list *yamltree.Node) {
	for _, n := range list.AsList() {
		s := r.section(n, "name", "url", "app", "object", "action", "identity", "ca", "oidc", "saml", "cas")
		service := Service{keys: s, Service: &sso.Service{
			Name: r.text(r.need(s, "name", "Mail")), Client: r.serviceClient(s.get("ca")),
			Target:   desk.Target{App: policy.App(r.text(s.get("app"))), Action: "read", Object: strings.Trim(r.text(r.need(s, "object", "mail")), "/")},
			Identity: choice(r, s.get("identity"), map[string]sso.Identity{"subject": sso.Person, "pseudonym": sso.Pseudonym, "role": sso.RoleAlone}),
		}}
		if action, ok := r.Text(s.get("action")); ok {
			service.Target.Action = policy.Action(action)
		}
		if u := r.serviceURL(s.get("url")); u != nil {
			service.URL = u.String()
		}
		if s.get("object") != nil && !objpath.Clean(service.Target.Object) {
			r.Report(s.get("object"), "this is not the path of an object", "write it like mail or tools/mail")
		}
		if s.get("name") != nil && slices.ContainsFunc(r.config.Services, func(other Service) bool { return other.Name == service.Name }) {
			r.Report(s.get("name"), fmt.Sprintf("an earlier service is named %q too", service.Name), "give each its own name")
		}
		r.readProtocol(s, &service)
		r.config.Services = append(r.config.Services, service)
	}
}

func (r *reader) readProtocol(s section, service *Service) {
	switch oidc, saml, cas := s.get("oidc"), s.get("saml"), s.get("cas"); {
	case oidc != nil && saml == nil && cas == nil:
		service.OIDC = r.readOIDCClient(oidc, service.Service)
	case saml != nil && oidc == nil && cas == nil:
		service.SAML = r.readSAMLProvider(saml, service.Service)
	case cas != nil && oidc == nil && saml == nil:
		service.CAS = r.readCASService(cas, service.Service)
	default:
		r.Report(s.node, "a service needs one protocol", "give it one of the keys oidc, saml and cas")
	}
}

// serviceURL reads an address that a secret or a browser is sent to. Plain http is only for this machine.
func (r *reader) serviceURL(n *yamltree.Node) *url.URL {
	text, ok := r.Text(n)
	if !ok {
		return nil
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.ContainsAny(text, "#* ") || u.Scheme != "https" && (u.Scheme != "http" || !loopback.Is(u.Host)) {
		r.Report(n, "this is not an https address without a password, a wildcard or a fragment", "write it as https://mail.example.org/; http is allowed only on loopback")
		return nil
	}
	return u
}

func (r *reader) serviceClient(ca *yamltree.Node) *http.Client {
	config := &tls.Config{}
	if ca != nil {
		config.RootCAs = x509.NewCertPool()
		for _, root := range r.certificates(ca, "name the certificate of the CA that issued the service's") {
			config.RootCAs.AddCert(root)
		}
	}
	return &http.Client{Transport: loopback.Transport(config), CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

// checkServices finds the names that p lacks, as for a route.
func (c *Config) checkServices(p *policy.Policy, problems *source.Problems) {
	for _, s := range c.Services {
		route := proxy.Route{To: &url.URL{Scheme: "http", Host: "service"}, App: s.Target.App, Object: s.Target.Object, Actions: map[string]policy.Action{"GET": s.Target.Action}}
		for _, mistake := range proxy.Check([]proxy.Route{route}, p) {
			at := s.keys.place(strings.TrimSuffix(mistake.Key, "s"))
			problems.Add(c.file.Problem(at.Line, at.Column, mistake.Message, mistake.Hint))
		}
	}
}
