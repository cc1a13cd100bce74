package remote

import (
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/internal/portal"
	"github.com/rolegate/rolegate/internal/webeid"
)

// Challenge returns a nonce to sign. It needs no card, so it also shows whether
// typing a PIN would be of any use.
func (c *Client) Challenge(ctx context.Context) (string, error) {
	var challenge webeid.Challenge
	_, err := c.call(ctx, http.MethodPost, c.Gateway.String()+"/login/challenge", nil, &challenge)
	if refusal, ok := errors.AsType[*Refusal](err); ok && refusal.Reason != "not-offered" {
		return "", fmt.Errorf("%s gives no challenge: %w\ngive the address of the gateway's start page, not of a service", c.Gateway, err)
	} else if err != nil {
		return "", err
	}
	if challenge.Origin != c.Gateway.String() {
		return "", fmt.Errorf("%s says that its address is %q, and would refuse a signature for any other; "+
			"if you know that address, log in there, or else ask for public_port to be corrected", c.Gateway, challenge.Origin)
	}
	return challenge.Nonce, nil
}

// LogIn has a card sign. If the client's session is that card's, it goes on with
// a fresh card.age; any other ends.
func (c *Client) LogIn(ctx context.Context, key crypto.Signer, cert *x509.Certificate) error {
	nonce, err := c.Challenge(ctx)
	if err != nil {
		return err
	}
	token, err := webeid.Sign(key, cert, c.Gateway.String(), nonce)
	if err == nil {
		_, err = c.call(ctx, http.MethodPost, c.Gateway.String()+"/login", url.Values{"nonce": {nonce}, "token": {string(token)}}, nil)
	}
	return err
}

// Session asks who is logged in. The texts are fit for a terminal.
func (c *Client) Session(ctx context.Context) (portal.Session, error) {
	var s portal.Session
	_, err := c.call(ctx, http.MethodGet, c.Gateway.String()+"/session", nil, &s)
	s.Subject, s.Name, s.Position = plain(s.Subject), plain(s.Name), plain(s.Position)
	return s, err
}

// LogOut ends the session on every host, if it has not ended already.
func (c *Client) LogOut(ctx context.Context) error {
	_, err := c.call(ctx, http.MethodPost, c.Gateway.String()+"/logout", nil, nil)
	return err
}
