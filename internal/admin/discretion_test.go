package admin

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/workflow"
)

const (
	raise = "set-subject-attribute subject=dirk attribute=salary value=31337"
	spy   = "spy: admin see-proposals if acts(Tester, VPN);\npersonnel:"
)

func (c *company) shown(who string, p Proposal) string {
	return string(must(json.Marshal(must(c.Proposal(c.t.Context(), c.as(who), p.ID)))))
}

func TestAValueCannotBeGuessedByWritingIt(t *testing.T) {
	c := newCompany(t, "read: [Clerk@People, Director@Board]", "read: Director@Board")
	for _, guess := range []string{"47000", "48000"} {
		c.refusesProposal("denied", "may not read", "cleo", "set-subject-attribute subject=paula attribute=salary value="+guess)
	}
	if _, err := c.try("cleo", "declare-attribute attribute=salary holds=date"); err == nil || strings.Contains(err.Error(), "48000") {
		t.Errorf("a new type gives: %v", err)
	}
}

func TestAValueCannotBeGuessedFromAVersionsHash(t *testing.T) {
	c := newCompany(t, "personnel:", spy)
	if shown := c.shown("tess", c.proposed("cleo", raise)); strings.Contains(shown, workflow.Version{Number: 1, Parts: []string{raise}}.Hash()) {
		t.Errorf("the hash confirms a guess: %s", shown)
	}
}

func TestAnObstacleQuotesNoSecret(t *testing.T) {
	c := newCompany(t, "personnel:", spy, ", attr: {salary: 48000}", "")
	p := c.proposed("cleo", raise)
	c.byRoot("declare-attribute attribute=salary holds=date read=Clerk@People read=Director@Board")
	if shown := c.shown("tess", p); strings.Contains(shown, "31337") || !strings.Contains(shown, "obstacle") {
		t.Errorf("open, it shows %s", shown)
	}
	if shown := c.shown("tess", c.ends(c.answered(p, "dora:yes"), Failed, "")); strings.Contains(shown, "31337") {
		t.Errorf("failed, it shows %s", shown)
	}
}

func TestWhoeverWasAskedReadsOnlyWhatTheyStillMay(t *testing.T) {
	c := newCompany(t, "roles: Director@Board", "roles: [Staff@Board, Director@Board]")
	p := c.proposed("cleo", raise)
	if shown := c.shown("dora", p); !strings.Contains(shown, "31337") {
		t.Errorf("in another of her positions, she is shown %s", shown)
	}
	c.answered(c.proposed("cleo", "withdraw subject=dora position=Director@Board", "assign subject=milo position=Director@Board"), "dora:yes")
	if shown := c.shown("dora", p); strings.Contains(shown, "31337") {
		t.Errorf("having left, she is shown %s", shown)
	}
}

func TestTheImpactShowsNeitherSecretsNorStrangers(t *testing.T) {
	c := newCompany(t, "network-code:", `pay: allow sign if role = Programmer and request.amount <= subject.attr.salary;
		day: allow delete if role = Programmer and now.time < 18:00;
		network-code:`, "vpn-view: admin see-organisation, see-people,", "vpn-view: admin see-organisation,")
	p := c.proposed("mara", hire)
	previewed := fmt.Sprint(must(c.Preview(t.Context(), c.as("mara"), Request{Ops: ops(hire)})).Impact)
	for _, shown := range []string{c.shown("mara", p), previewed} {
		if strings.Contains(shown, "48000") || !strings.Contains(shown, "18:00") || !strings.Contains(shown, "paula") {
			t.Errorf("mara is shown %s", shown)
		}
	}
	if shown := c.shown("dora", p); !strings.Contains(shown, "48000") {
		t.Errorf("dora is shown %s", shown)
	}
	p = c.proposed("dirk", testersRead)
	if g := p.Impact.Gained[0]; g.Position != "Tester@VPN" || g.Subjects != nil || g.Others != 1 {
		t.Errorf("dirk, who sees no people, is shown %+v", g)
	}
	if g := c.ends(p, Pending, "").Impact.Gained[0]; fmt.Sprint(g.Subjects, g.Others) != "[tess] 0" {
		t.Errorf("dora is shown %+v", g)
	}
}

func TestAHintNamesNothingUnseen(t *testing.T) {
	c := newCompany(t)
	for condition, hidden := range map[string]string{"subject = nobody-at-all": "cleo", "unit = Peeple": "People", `object <= \"wik\"`: "wiki"} {
		if _, err := c.try("dirk", `add-rule sphere=VPN text="x: allow read if `+condition+`;"`); err == nil || strings.Contains(err.Error(), hidden) {
			t.Errorf("%s: %v", condition, err)
		}
	}
	if _, err := c.try("mara", "create-unit unit=New under=Nowhere-at-all"); err == nil || strings.Contains(err.Error(), "People") {
		t.Errorf("got %v", err)
	}
	c.refusesProposal("cannot-apply", "did you mean Tester?", "dirk", `add-rule sphere=VPN text="x: allow read if role = Testr;"`)
	c.refusesProposal("cannot-apply", "did you mean People?", "cleo", "create-unit unit=New under=Peeple")
}
