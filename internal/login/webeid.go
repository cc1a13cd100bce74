package login

import (
	"net/http"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/webeid"
	"github.com/rolegate/rolegate/session"
)

// origin is what a card must sign. No header has a say in it, or another site
// could pass on what a card had signed for that site.
func (g *Gate) origin() string { return g.Site.URL(g.Site.Host, "") }

func (g *Gate) offersChallenges(w http.ResponseWriter, r *http.Request) bool {
	if !g.Ways.ChallengeResponse {
		g.Pages.Refuse(w, r, pages.Because(http.StatusNotFound, "not-offered",
			"this gateway does not offer challenge-response login; show the card in TLS, with a browser or curl"))
	}
	return g.Ways.ChallengeResponse
}

func (g *Gate) issueChallenge(w http.ResponseWriter, r *http.Request) {
	if g.offersChallenges(w, r) {
		g.Pages.Data(w, webeid.Challenge{Origin: g.origin(), Nonce: g.Nonces.Issue(markBrowser(w, r), g.Now())})
	}
}

func (g *Gate) takeAnswer(w http.ResponseWriter, r *http.Request, to session.Handoff) {
	if !g.offersChallenges(w, r) {
		return
	}
	p, err := g.checkAnswer(r)
	if err == nil {
		_, err = g.logIn(w, r, p)
	}
	if err != nil {
		refusal := g.explainCard(err, p.chain)
		if refusal.Advice == changeCard { // Web eID remembers no choice
			refusal.Advice = "Try another card, or ask this one's issuer."
		}
		refusal.Retry = g.onHost(againPath, to.Target)
		g.Pages.Refuse(w, r, refusal)
		return
	}
	pages.Redirect(w, http.StatusSeeOther, to.Target)
}

// checkAnswer spends the nonce, whatever comes of the token.
func (g *Gate) checkAnswer(r *http.Request) (proof, error) {
	nonce := r.PostForm.Get("nonce")
	issued, err := g.Nonces.Spend(nonce, browserMark(r), g.Now())
	if err != nil {
		return proof{}, err
	}
	cert, err := webeid.Verify([]byte(r.PostForm.Get("token")), g.origin(), nonce)
	if err != nil {
		return proof{}, err
	}
	p := proof{way: "web-eid", chain: [][]byte{cert.Raw}, signed: issued}
	if _, err := g.Rules().Cards.Identify(p.chain, g.Now()); err != nil {
		return p, err
	}
	return p, g.Nonces.Accept(r.Context(), nonce)
}
