package login

import (
	"sync/atomic"

	"github.com/rolegate/rolegate/auth"
)

// admitted is a card as one request found it.
type admitted struct {
	*auth.Card
	under atomic.Pointer[Rules] // the latest that trust it on the same terms
}

func (g *Gate) admit(chain [][]byte) (*admitted, error) {
	rules := g.Rules()
	card, err := rules.Cards.Identify(chain, g.Now())
	if err != nil {
		return nil, err
	}
	a := &admitted{Card: card}
	a.under.Store(rules)
	return a, nil
}

// stillAdmits is Holds for a request under way, whose decision rests on the card's terms too.
func (g *Gate) stillAdmits(card *admitted, chain [][]byte) error {
	rules := g.Rules()
	if err := g.Holds(card.Subject, chain); err != nil || card.under.Load() == rules {
		return err
	}
	if g.Regraded(chain, card.Trust, card.Hardware) {
		return errRegraded
	}
	card.under.Store(rules)
	return nil
}

// Regraded reports whether a card that stands now has another card.trust or card.hardware for the policy.
func (g *Gate) Regraded(chain [][]byte, trust string, hardware bool) bool {
	card, err := g.Rules().Cards.Recheck(chain, g.Now())
	return err == nil && (card.Trust != trust || card.Hardware != hardware)
}
