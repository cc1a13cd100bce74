package oidc

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/session"
)

// leaving is a request to log out, whose return address has been checked.
type leaving struct {
	client *Client // nil if the request names none
	grant  string  // of a true id_token_hint
	back   string  // a registered address with the state, or empty
}

func (p *provider) readLeaving(w http.ResponseWriter, r *http.Request) (l leaving, values url.Values, ok bool) {
	if values, ok = p.browserParameters(w, r); !ok {
		return l, nil, false
	}
	// A hint that does not verify counts as none: its key may be gone, and the person still wants to leave.
	hinted, hint := p.readHint(values.Get("id_token_hint"))
	id, address := values.Get("client_id"), values.Get("post_logout_redirect_uri")
	if l.client = cmp.Or(hinted, p.clients[id]); hinted != nil {
		l.grant = hint.SessionID
	}
	switch {
	case id != "" && (l.client == nil || l.client.ID != id):
		p.refuseLink(w, r, "unknown-client", "no service has this client_id, or id_token_hint is another's")
		return l, nil, false
	case address == "" || l.client == nil:
	case slices.Contains(l.client.AfterLogout, address):
		l.back = returnAddress(address, values.Get("state"), url.Values{})
	default:
		p.refuseLink(w, r, "bad-redirect", "the link's post_logout_redirect_uri is not, letter for letter, among the post_logout_redirect_uris of "+l.client.Service.Name)
		return l, nil, false
	}
	return l, values, true
}

// askLogout needs no confirmation only with an ID token of this very session, which no other site has.
func (p *provider) askLogout(w http.ResponseWriter, r *http.Request) {
	l, query, ok := p.readLeaving(w, r)
	if !ok {
		return
	}
	// Neither error matters once the session is known: a card whose status is not can still log out.
	s, _, err := p.Session(r)
	if errors.Is(err, session.ErrMoved) {
		p.RefuseLogin(w, r, err)
		return
	}
	if s.ID == "" {
		p.leaveService(w, r, l)
		return
	}
	if grant, _ := p.Check(r.Context(), l.grant); grant.Session == s.ID {
		p.logOut(w, r, l)
		return
	}
	page := pages.ConfirmLogout{Action: confirmPath}
	if l.back != "" {
		page.Service, page.Client, page.Return, page.State = l.client.Service.Name, l.client.ID, query.Get("post_logout_redirect_uri"), query.Get("state")
	}
	p.Pages.Show(w, r, page)
}

// leaveService is for a request without a session's cookie, as from a frame. The
// service will take the answer for a logout, so its own tokens must not go on working.
func (p *provider) leaveService(w http.ResponseWriter, r *http.Request, l leaving) {
	if err := p.End(r.Context(), l.grant); err != nil {
		p.RefuseLogin(w, r, err)
		return
	}
	p.leave(w, l, false)
}

func (p *provider) confirmLogout(w http.ResponseWriter, r *http.Request) {
	if l, _, ok := p.readLeaving(w, r); ok {
		p.logOut(w, r, l)
	}
}

func (p *provider) logOut(w http.ResponseWriter, r *http.Request, l leaving) {
	ended, err := p.Logout(w, r)
	if err != nil {
		p.RefuseLogin(w, r, err)
		return
	}
	p.leave(w, l, ended)
}

func (p *provider) leave(w http.ResponseWriter, l leaving, ended bool) {
	pages.Redirect(w, http.StatusSeeOther, cmp.Or(l.back, p.LoggedOut(ended)))
}
