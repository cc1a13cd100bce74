package cas

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rolegate/rolegate/internal/sso"
)

// Appendix C. Nothing that is filled in needs escaping.
const logoutRequest = `<samlp:LogoutRequest xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol" ID="LR-%s" Version="2.0" IssueInstant="%s">` +
	`<saml:NameID xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion">@NOT_USED@</saml:NameID>` +
	`<samlp:SessionIndex>%s</samlp:SessionIndex></samlp:LogoutRequest>`

// remember notes a redeemed ticket, which is the client's name for the session that it now begins.
func (s *server) remember(ctx context.Context, c *Client, id, ticket, address string) error {
	if !c.SingleLogout {
		return nil
	}
	c.noting.Lock()
	defer c.noting.Unlock()
	grant, err := s.Check(ctx, id)
	if err != nil {
		return err
	}
	if len(grant.Notes) >= sso.MaxNotes {
		return &failure{invalidTicket, "this login has too many sessions at the service; ask for a new ticket"}
	}
	return s.Note(ctx, id, ticket+" "+address)
}

func (s *server) tell(ctx context.Context, c *Client, g sso.Grant) error {
	if len(g.Notes) == 0 {
		return sso.ErrNothingToTell
	}
	// All at once, or addresses that are slow could use up each attempt before the others' turn.
	var all errgroup.Group
	for _, note := range g.Notes {
		if ticket, address, ok := strings.Cut(note, " "); ok {
			all.Go(func() error { return s.tellOf(ctx, c, ticket, cmp.Or(c.LogoutURL, address)) })
		}
	}
	return all.Wait()
}

func (s *server) tellOf(ctx context.Context, c *Client, ticket, address string) error {
	// The address was checked under the configuration of its day.
	if c.LogoutURL == "" && s.clientAt(address) != c {
		return nil
	}
	form := url.Values{"logoutRequest": {fmt.Sprintf(logoutRequest, rand.Text(), s.Now().UTC().Format(time.RFC3339), ticket)}}
	status, err := c.Service.Post(ctx, address, form)
	// mod_auth_cas acts on it, and then redirects it to the login like any request without a cookie.
	if status >= http.StatusBadRequest {
		return fmt.Errorf("the service answered %d", status)
	}
	return err
}
