package config

import (
	"crypto"
	"crypto/x509"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/audit/pubkey"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/sso/oidc"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

const (
	minClientSecret = 16
	usableKeys      = "use RSA of 2048 bits or more, P-256, P-384, P-521 or Ed25519"
)

// A client id is never an address, and so never the default audience of an assertion.
var clientID = regexp.MustCompile(`^[\w.-]{1,128}$`)

// OIDCClient is the key oidc of a service.
type OIDCClient = oidc.Client

func (r *reader) readOIDCClient(n *yamltree.Node, service *sso.Service) *OIDCClient {
	before := len(r.Problems)
	s := r.section(n, "client_id", "secret", "public_key", "certificate", "algorithm", "redirect_uris", "post_logout_redirect_uris", "backchannel_logout_uri")
	wellFormed := len(r.Problems) == before
	c := &OIDCClient{
		Service: service, ID: r.readClientID(r.need(s, "client_id", "mail")),
		Algorithm:   []jose.SignatureAlgorithm{jose.RS256, jose.ES256}[choice(r, s.get("algorithm"), map[string]int{"RS256": 0, "ES256": 1})],
		Redirects:   r.returnAddresses(r.need(s, "redirect_uris", "[https://mail.example.org/callback]")),
		AfterLogout: r.returnAddresses(s.get("post_logout_redirect_uris")),
	}
	if list := s.get("redirect_uris"); list != nil && len(list.AsList()) == 0 {
		r.Report(list, "the list is empty", "name the address at which the service takes the code")
	}
	if u := r.serviceURL(s.get("backchannel_logout_uri")); u != nil {
		c.BackChannel = u.String()
	}
	switch secret, key, certificate := s.get("secret"), s.get("public_key"), s.get("certificate"); {
	case secret != nil && key == nil && certificate == nil:
		c.Secret = r.readClientSecret(secret)
	case key != nil && secret == nil && certificate == nil:
		c.Keys = r.readClientKeys(key)
	case certificate != nil && secret == nil && key == nil:
		c.Certificates = r.readClientCertificates(certificate)
	case wellFormed:
		r.Report(n, "a client needs one way to authenticate", "give it one of the keys secret, public_key and certificate")
	}
	return c
}

func (r *reader) readClientID(n *yamltree.Node) string {
	id, ok := r.Text(n)
	switch {
	case !ok:
	case !clientID.MatchString(id):
		r.Report(n, "this is not a client id", "use up to 128 letters, digits, dots, hyphens and underscores")
	case slices.ContainsFunc(r.config.Services, func(other Service) bool { return other.OIDC != nil && other.OIDC.ID == id }):
		r.Report(n, fmt.Sprintf("an earlier service has the client id %q too", id), "give each its own")
	}
	return id
}

// returnAddresses keeps each as it is written, since requests must match it letter for letter.
func (r *reader) returnAddresses(list *yamltree.Node) (addresses []string) {
	for _, n := range list.AsList() {
		if r.serviceURL(n) != nil {
			addresses = append(addresses, n.Text)
		}
	}
	return addresses
}

func (r *reader) readClientSecret(n *yamltree.Node) string {
	ref, ok := r.Text(n)
	if !ok {
		return ""
	}
	if !strings.HasPrefix(ref, "file:") && !strings.HasPrefix(ref, "env:") {
		// Without the line, which holds the secret.
		r.Problems.Add(&source.Problem{File: r.File.Name, Line: n.Line, Column: n.Column,
			Message: "a secret does not belong in this file", Hint: "write file:PATH or env:NAME"})
		return ""
	}
	const hint = "make one with openssl rand -hex 32"
	switch secret, err := pki.ReadSecret(ref, r.dir); {
	case err != nil:
		r.Report(n, err.Error(), hint)
	case len(secret) < minClientSecret:
		r.Report(n, fmt.Sprintf("the secret is shorter than %d characters", minClientSecret), hint)
	case secret != strings.TrimSpace(secret):
		r.Report(n, "the secret begins or ends with a space", "remove the space")
	default:
		return secret
	}
	return ""
}

func (r *reader) readClientKeys(list *yamltree.Node) (keys []crypto.PublicKey) {
	const hint = "name a file with the client's public key, or its certificate"
	if len(list.AsList()) == 0 {
		r.Report(list, "there is no key here", hint)
	}
	for _, n := range list.AsList() {
		found, err := pubkey.Read(r.path(n, ""))
		if err != nil {
			r.Report(n, err.Error(), hint)
		}
		for _, der := range found {
			key, err := x509.ParsePKIXPublicKey(der)
			if err != nil || !oidc.UsableKey(key) {
				r.Report(n, "a client cannot sign with this kind of key", usableKeys)
			}
			keys = append(keys, key)
		}
	}
	return keys
}

func (r *reader) readClientCertificates(n *yamltree.Node) []*x509.Certificate {
	if r.config.Login.BehindProxy {
		r.Report(n, "behind a proxy, the gateway does not see a client's certificate", "use secret or public_key")
	}
	found := r.certificates(n, "name the client's own certificate")
	for _, c := range found {
		if !oidc.UsableKey(c.PublicKey) {
			r.Report(n, "a client cannot sign with this certificate's key", usableKeys)
		} else if r.now.After(c.NotAfter) {
			r.warn(n, "a certificate here expired on "+c.NotAfter.Format(time.DateOnly), "replace it with the client's new one")
		}
	}
	return found
}
