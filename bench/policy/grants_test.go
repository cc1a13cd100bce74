package policy_test

import (
	"fmt"
	"math/rand/v2"
)

// What all three engines can say in the same way: a role may do an action to a
// document. A user has one role, as Rolegate alone asks in which one they act.
const users, roles, documents = 100_000, 100, 1000

type grant struct {
	role, document int
	action         string
}

type ask struct {
	user, document int
	action         string
	allowed        bool
}

func userName(user int) string         { return fmt.Sprintf("user%d", user) }
func roleName(role int) string         { return fmt.Sprintf("role%d", role) }
func documentName(document int) string { return fmt.Sprintf("doc%d", document) }
func roleOf(user int) int              { return user % roles }

// grantsAndAsks makes up count different grants, and requests of which half are
// allowed. Each of the others differs from a grant in role, document or action.
func grantsAndAsks(count int) ([]grant, []ask) {
	r := rand.New(rand.NewPCG(2026, 4))
	actions := []string{"read", "write", "delete"}
	anyGrant := func() grant { return grant{r.IntN(roles), r.IntN(documents), actions[r.IntN(len(actions))]} }
	var grants []grant
	granted := map[grant]bool{}
	for len(grants) < count {
		if g := anyGrant(); !granted[g] {
			grants, granted[g] = append(grants, g), true
		}
	}
	var asks []ask
	for len(asks) < requests {
		g, other, allowed := grants[r.IntN(count)], anyGrant(), len(asks)%2 == 0
		if !allowed {
			g = []grant{{other.role, g.document, g.action}, {g.role, other.document, g.action}, {g.role, g.document, other.action}}[r.IntN(3)]
		}
		if granted[g] == allowed {
			asks = append(asks, ask{g.role + roles*r.IntN(users/roles), g.document, g.action, allowed})
		}
	}
	r.Shuffle(len(asks), func(i, j int) { asks[i], asks[j] = asks[j], asks[i] })
	return grants, asks
}
