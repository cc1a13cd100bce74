package login

import (
	"net/http"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

const (
	// versionCookie remembers that a browser's card needs TLS 1.2.
	versionCookie  = proxy.CookiePrefix + "-tls12"
	versionSeconds = 365 * 24 * 60 * 60
)

func (g *Gate) usesTLS12(r *http.Request) bool {
	return g.Ways.TLS12Port != 0 && len(r.CookiesNamed(versionCookie)) > 0
}

// help needs no card and no session: a handshake that fails shows no page of ours.
func (g *Gate) help(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	page := pages.Help{
		TLS: g.Ways.TLS, WebEID: g.Ways.WebEID, UsesTLS12: g.usesTLS12(r), Retry: g.onHost(entrancePath, to.Target),
	}
	if g.Ways.TLS12Port != 0 {
		page.Choose = g.onHost(helpPath, to.Target)
	}
	g.Pages.Show(w, r, page)
}

func (g *Gate) chooseVersion(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	switch choice := r.PostForm.Get("tls12"); {
	case g.Ways.TLS12Port == 0:
		g.Pages.Refuse(w, r, pages.Because(http.StatusNotFound, "not-offered", "this gateway has no port for TLS 1.2"))
		return
	case choice == "on":
		setCookie(w, versionCookie, choice, versionSeconds)
	case choice == "off":
		setCookie(w, versionCookie, "", -1)
	default:
		g.Pages.Refuse(w, r, pages.Because(http.StatusBadRequest, "bad-body", "send the form field tls12, as on or off"))
		return
	}
	pages.Redirect(w, http.StatusSeeOther, g.onHost(tlsPath, to.Target))
}
