package post_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// logIn shows the office a new card that is valid between two days, counted from today.
func (o *office) logIn(name string, from, until time.Duration) *exampleca.Identity {
	template := testsite.Card(name)
	template.NotBefore, template.NotAfter = time.Now().Add(from*day), time.Now().Add(until*day)
	id := o.site.Issue(template, nil)
	card, err := o.cards.Identify([][]byte{id.Certificate.Raw}, o.Now())
	o.site.Must(err)
	o.Saw(card)
	o.pass(0)
	return id
}

func (o *office) pass(days time.Duration) {
	o.advance(days * day)
	o.Chores(o.site.T.Context())
}

const in30, in7 = "Your card expires in 30 days", "Your card expires in 7 days"

func TestAHolderIsWarnedTwiceWithoutLoggingInAgain(t *testing.T) {
	o := open(newSite(t))
	card := o.logIn("anna", -300, 60)
	o.restart()
	o.pass(29)
	o.has("anna")
	o.pass(1)
	o.pass(22)
	o.has("anna", in30)
	o.pass(1)
	o.pass(3)
	o.pass(5)
	o.has("anna", in7, in30)
	if body := o.inbox("anna")[0].Body; !strings.Contains(body, card.Certificate.NotAfter.Format(time.DateOnly)) || !strings.Contains(body, "CN=anna") {
		t.Error(body)
	}
	if kept, err := o.Store.CardsOf(t.Context(), "anna", 9); len(kept) > 0 || err != nil {
		t.Errorf("an expired card is kept: %v", err)
	}
}

func TestACardThatIsFirstSeenLateGetsOneWarning(t *testing.T) {
	o := open(newSite(t))
	o.logIn("anna", -300, 3)
	o.pass(1)
	o.has("anna", "Your card expires in 3 days")
}

func TestOnlyANewerCardThatStandsStopsTheWarnings(t *testing.T) {
	s := newSite(t)
	o := open(s)
	o.logIn("anna", -300, 40)
	o.logIn("ben", -300, 40)
	o.logIn("ben", -400, 300) // a second card, and no successor
	newer := o.logIn("anna", -1, 300)
	o.pass(10)
	o.has("anna")
	o.has("ben", in30)
	s.Revoke(newer)
	s.Edit("policy/org.yaml", "upn:ben@", "upn:benjamin@")
	o.restart()
	o.pass(23)
	o.has("anna", in7)
	o.has("ben", in30)
}
