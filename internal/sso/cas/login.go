package cas

import (
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/sso"
)

const (
	ticketKind   sso.Kind = "cas"
	ticketPrefix          = "ST-" // section 3.1.1
	ticketLife            = 10 * time.Second
)

func (s *server) login(w http.ResponseWriter, r *http.Request) {
	query, ok := parameters(r)
	address, renew := query.Get("service"), set(query, "renew")
	c := s.clientAt(address)
	switch {
	case !ok:
		s.Pages.Refuse(w, r, pages.BadLink("bad-request", badQuery))
		return
	case address == "":
		pages.Redirect(w, http.StatusFound, s.Site.URL(s.Site.Host, "/"))
		return
	case c == nil:
		s.Pages.Refuse(w, r, pages.BadLink("bad-redirect", "no service has registered the address that this link leads to"))
		return
	}
	grant, err := s.admit(w, r, c, sso.Demand{Force: renew, Passive: !renew && set(query, "gateway")})
	if errors.Is(err, sso.ErrAnswered) {
		return
	} else if err != nil { // only with gateway, which goes back without a ticket
		pages.Redirect(w, http.StatusFound, address)
		return
	}
	terms := url.Values{"service": {address}}
	if renew {
		terms.Set("renew", "true")
	}
	secret, err := s.Mint(r.Context(), ticketKind, grant, ticketLife, terms.Encode())
	if err != nil {
		s.RefuseLogin(w, r, err)
		return
	}
	pages.Redirect(w, http.StatusFound, withTicket(address, ticketPrefix+secret))
}

// admit replaces a grant that can remember no more sessions, which logs those out.
func (s *server) admit(w http.ResponseWriter, r *http.Request, c *Client, d sso.Demand) (sso.Grant, error) {
	grant, err := s.Admit(w, r, c.Service, d)
	if err != nil || len(grant.Notes) < sso.MaxNotes {
		return grant, err
	}
	if err := s.End(r.Context(), grant.ID); err != nil {
		s.RefuseLogin(w, r, err)
		return sso.Grant{}, sso.ErrAnswered
	}
	return s.Admit(w, r, c.Service, d)
}
