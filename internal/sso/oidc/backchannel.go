package oidc

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/zitadel/oidc/v3/pkg/crypto"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/sso"
)

const logoutLife = 2 * time.Minute

// noteIssued marks a grant whose service has had tokens. No other needs to hear of its end.
const noteIssued = "issued"

func (p *provider) tell(ctx context.Context, c *Client, g sso.Grant) error {
	if !slices.Contains(g.Notes, noteIssued) {
		return sso.ErrNothingToTell
	}
	signer, err := p.signer(c, logoutType)
	if err != nil {
		return err
	}
	// Without sub it is no ID token, even to a client that ignores typ, and ends none of the person's other sessions.
	now := p.Now()
	claims := oidc.NewLogoutTokenClaims(p.issuer, "", oidc.Audience{c.ID}, now.Add(logoutLife), rand.Text(), g.ID, 0)
	claims.IssuedAt = oidc.FromTime(now)
	token, err := crypto.Sign(claims, signer)
	if err != nil {
		return err
	}
	status, err := c.Service.Post(ctx, c.BackChannel, url.Values{"logout_token": {token}})
	if err == nil && status != http.StatusOK && status != http.StatusNoContent {
		return fmt.Errorf("backchannel_logout_uri answered %d", status)
	}
	return err
}
