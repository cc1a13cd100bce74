package admin

import (
	"context"
	"testing"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/exampleca"
)

func TestNobodyEnrolsAnotherNameOfACardThatIsInUse(t *testing.T) {
	c := freeHand(t, "  tess:", "  rob: {roles: Staff@Routing}\n  tess:")
	template := exampleca.Card("Dora", "dora@example.org")
	template.Subject.SerialNumber = "4711"
	card := must(must(exampleca.New("Example", time.Now())).Issue(template, nil)).Certificate
	c.opts.Post.Saw(&auth.Card{Subject: "dora", Certificate: card, Chain: [][]byte{card.Raw}})
	stopped, stop := context.WithCancel(t.Context())
	stop()
	c.opts.Post.Run(stopped) // which stores it

	c.refusesProposal("cannot-apply", "somebody else's card", "mara", "add-card subject=rob card=serial:4711")
	c.refusesProposal("cannot-apply", "somebody else's card", "mara", "create-subject subject=new position=Staff@Routing card=serial:1 card=staff/serial:4711")
	c.byRoot("add-card subject=dora card=serial:4711")
	c.byRoot("remove-card subject=dora card=serial:4711", "remove-card subject=dora card=upn:dora@example.org", "add-card subject=dora card=serial:2")
	c.ends(c.proposed("mara", "add-card subject=rob card=serial:4711"), Applied, "")
}
