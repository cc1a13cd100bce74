package login

import (
	"cmp"
	"sync/atomic"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/proxy"
)

// admitted is a caller as one request found them.
type admitted struct {
	proxy.Caller
	gate  *Gate
	card  auth.Card
	chain [][]byte
	under atomic.Pointer[Rules] // the latest that trust the card on the same terms
}

// admit leaves the card's Certificate unparsed.
func (g *Gate) admit(chain [][]byte) (*admitted, error) {
	rules := g.Rules()
	card, err := rules.Cards.IdentifyUnparsed(chain, g.Now())
	if err != nil {
		return nil, err
	}
	a := &admitted{gate: g, card: card, chain: chain}
	a.Card, a.Proof, a.Alive = &a.card, auth.SoftwareProof, a.alive
	a.under.Store(rules)
	return a, nil
}

func (a *admitted) alive(active bool) error {
	g := a.gate
	if a.Session == "" && g.Now().Sub(a.Signed) >= g.Lifetime {
		return errOldConnection
	}
	if err := cmp.Or(g.Current(), a.stillAdmitted()); err != nil || a.Session == "" {
		return err
	}
	return g.Sessions.Alive(a.Session, active)
}

// stillAdmitted is Holds for a request under way, whose decision rests on the card's terms too.
func (a *admitted) stillAdmitted() error {
	g, rules := a.gate, a.gate.Rules()
	if err := g.Holds(a.card.Subject, a.chain); err != nil || a.under.Load() == rules {
		return err
	}
	if g.Regraded(a.chain, a.card.Trust, a.card.Hardware) {
		return errRegraded
	}
	a.under.Store(rules)
	return nil
}

// Regraded reports whether a card that stands now has another card.trust or card.hardware for the policy.
func (g *Gate) Regraded(chain [][]byte, trust string, hardware bool) bool {
	card, err := g.Rules().Cards.Recheck(chain, g.Now())
	return err == nil && (card.Trust != trust || card.Hardware != hardware)
}
