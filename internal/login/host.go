package login

import (
	"net/http"

	"github.com/rolegate/rolegate/internal/handshake"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/session"
)

// ServeLogin serves the login host.
func (g *Gate) ServeLogin(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/" {
		g.Pages.Refuse(w, r, pages.Because(http.StatusNotFound, "no-route", "this host only logs cards in"))
	} else if g.onlyGet(w, r) {
		g.leading(g.takeHandshake)(w, r)
	}
}

func (g *Gate) takeHandshake(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	// A session that the gateway's own host did not hear of would be out of the reach of logout.
	if g.viaEntrance(r) && (!g.Ways.TLS || to.Host != g.Site.Host || to.Browser == "") {
		pages.Redirect(w, http.StatusFound, g.onHost(tlsPath, to.Target))
		return
	}
	id, err := g.logIn(w, r, proof{way: "tls", chain: presented(r), signed: handshake.From(r.Context()).Signed(r.TLS)})
	if err != nil {
		g.refuseCard(w, r, err, to.Target)
		return
	}
	g.handOn(w, r, id, to)
}
