package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/proxy"
)

// Assertions says which keys sign assertions and tokens.
type Assertions struct {
	Keys []keyring.Key // none if the gateway makes its own

	list  *yamltree.Node
	pairs []keyPair
}

// SigningAlgorithms returns those for which the site needs a key.
func (c *Config) SigningAlgorithms() []jose.SignatureAlgorithm {
	if slices.ContainsFunc(c.Services, func(s Service) bool { return s.OIDC != nil }) {
		return []jose.SignatureAlgorithm{jose.ES256, jose.RS256}
	}
	return []jose.SignatureAlgorithm{jose.ES256}
}

func (r *reader) readAssertions(n *yamltree.Node) {
	a := &r.config.Assertions
	a.list = r.need(r.section(n, "keys"), "keys", "[{key: assertions.key}]")
	for _, entry := range a.list.AsList() {
		a.pairs = append(a.pairs, r.readKeyPair(r.section(entry, "key", "password")))
	}
}

// audience leaves the default to the proxy, but for a supplier, who is known by the address that orders go to.
func (r *reader) audience(s section, route proxy.Route) string {
	if to := route.To; s.get("audience") == nil && s.get("sign") != nil && to != nil {
		host := strings.TrimSuffix(strings.ToLower(cmp.Or(route.BackendHost, to.Host)), ":443")
		return to.Scheme + "://" + host + strings.TrimSuffix(to.EscapedPath(), "/")
	}
	audience := r.text(s.get("audience"))
	// The same keys sign both, and many verifiers do not look at typ.
	if audience != "" && slices.ContainsFunc(r.config.Services, func(s Service) bool { return s.OIDC != nil && s.OIDC.ID == audience }) {
		r.Report(s.get("audience"), "an OpenID Connect client has this id, so its ID tokens could pass for this backend's assertions",
			"write an address, such as https://"+route.Host)
	}
	return audience
}

// openAssertions runs after the other keys are open.
func (r *reader) openAssertions() {
	a := &r.config.Assertions
	if a.list == nil {
		return
	}
	for _, pair := range a.pairs {
		signer := r.openKey(pair)
		if signer == nil {
			return
		}
		key, err := keyring.NewKey(signer)
		if err != nil {
			r.Report(pair.key, err.Error(), "name a P-256 key for assertions, or an RSA key for OpenID Connect")
			return
		}
		if slices.ContainsFunc(a.Keys, func(other keyring.Key) bool { return other.ID == key.ID }) {
			r.Report(pair.key, "this key is in the list twice", "remove one")
		}
		a.Keys = append(a.Keys, key)
	}
	missing := map[jose.SignatureAlgorithm]string{jose.ES256: "assertions need a P-256 key", jose.RS256: "OpenID Connect needs an RSA key"}
	for _, alg := range r.config.SigningAlgorithms() {
		if _, err := keyring.Fixed(a.Keys).Current(alg); err != nil {
			r.Report(a.list, missing[alg], "add one to the list, or remove assertions to have the gateway make its own keys")
		}
	}
}
