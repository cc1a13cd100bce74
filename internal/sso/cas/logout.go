package cas

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/rolegate/rolegate/internal/pages"
)

// askLogout has the person confirm a logout that some other site's page leads to.
func (s *server) askLogout(w http.ResponseWriter, r *http.Request) {
	if session, _, _ := s.Session(r); session.ID == "" || s.deliberate(r) {
		s.logout(w, r)
		return
	}
	page, address := pages.ConfirmLogout{Action: logoutPath}, r.URL.Query().Get("service")
	if c := s.clientAt(address); c != nil {
		page.Service, page.Action = c.Service.Name, logoutPath+"?"+url.Values{"service": {address}}.Encode()
	}
	s.Pages.Show(w, r, page)
}

// deliberate is true for a program, an address that was typed, and a link on a client's page.
func (s *server) deliberate(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	if site == "" && r.Referer() == "" { // Older browsers send no Sec-Fetch-Site either.
		return !pages.Wanted(r)
	}
	if site != "" && r.Header.Get("Sec-Fetch-Dest") != "document" || r.Header.Get("Sec-Purpose") != "" {
		return false
	}
	from, _ := ParseAddress(r.Referer())
	return site == "none" || slices.ContainsFunc(s.clients, func(c *Client) bool {
		return slices.ContainsFunc(c.Addresses, func(a Address) bool { return a.origin == from.origin })
	})
}

// logout goes through even if the address to return to is not registered.
func (s *server) logout(w http.ResponseWriter, r *http.Request) {
	ended, err := s.Logout(w, r)
	switch address := r.URL.Query().Get("service"); {
	case err != nil:
		s.RefuseLogin(w, r, err)
	case s.clientAt(address) != nil:
		pages.Redirect(w, http.StatusSeeOther, address)
	default:
		pages.Redirect(w, http.StatusSeeOther, s.LoggedOut(ended))
	}
}
