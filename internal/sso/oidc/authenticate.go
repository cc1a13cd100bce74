package oidc

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/rolegate/rolegate/internal/sso"
)

// authenticate also returns the client that a refused request claims to be, if there is one.
func (p *provider) authenticate(r *http.Request, form url.Values) (*Client, error) {
	id, secret, assertion := form.Get("client_id"), form.Get("client_secret"), form.Get("client_assertion")
	user, password, basic := r.BasicAuth()
	switch {
	case basic && secret != "", assertion != "" && (basic || secret != ""):
		return nil, badRequest("authenticate the client in one way only") // RFC 6749, section 2.3
	case assertion != "":
		return p.byKey(r.Context(), form)
	case basic:
		user, _ = url.QueryUnescape(user) // malformed, it names nobody
		if cmp.Or(id, user) != user {
			return nil, badClient("client_id and the Authorization header name different clients")
		}
		// RFC 6749, section 2.3.1, has the secret encoded as in a form. Many clients leave that out.
		decoded, _ := url.QueryUnescape(password)
		return p.bySecret(user, password, decoded)
	case secret != "":
		return p.bySecret(id, secret)
	}
	return p.byCertificate(r, id)
}

func (p *provider) bySecret(id string, spellings ...string) (*Client, error) {
	c := p.clients[id]
	if c == nil || c.Secret == "" || !slices.ContainsFunc(spellings, c.hasSecret) {
		return c, badClient("no client has this client_id and secret")
	}
	return c, nil
}

func (c *Client) hasSecret(secret string) bool {
	got, want := sha256.Sum256([]byte(secret)), sha256.Sum256([]byte(c.Secret))
	return subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

func (p *provider) byCertificate(r *http.Request, id string) (*Client, error) {
	c := p.clients[id]
	switch err := p.CheckCertificate(r, cmp.Or(c, &Client{}).Certificates); {
	case errors.Is(err, sso.ErrNoCertificate):
		return c, badClient("send a secret or a client_assertion, or show a certificate at the address in mtls_endpoint_aliases")
	case errors.Is(err, sso.ErrOtherCertificate):
		return c, badClient("no client has this client_id and certificate")
	case err != nil:
		return c, badClient(err.Error())
	}
	return c, nil
}
