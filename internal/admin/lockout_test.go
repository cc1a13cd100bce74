package admin

import (
	"fmt"
	"testing"
	"time"
)

const (
	dropDirection    = "remove-admin-rule sphere=Board id=direction"
	dropHousekeeping = "remove-admin-rule sphere=Board id=housekeeping"
)

func onlyRule(text string) []string {
	return []string{dropDirection, dropHousekeeping, fmt.Sprintf("add-admin-rule sphere=Board text=%q", "only: admin any if acts(Clerk, People) "+text+";")}
}

func TestTheRootNeedsAWorkflowThatCanPass(t *testing.T) {
	const two = `workflow two { team reviewers; place open, asked, agreed;
		begin: from start to open select reviewers into asked;
		review: ask asked { no: to rejected; yes: to agreed; }
		enough: from open if count(agreed) >= 2 to accepted;
		few: from open if empty(asked) to rejected; }`
	c := newCompany(t, `cards: "upn:tess@example.org", `, "")
	c.byRoot(fmt.Sprintf("add-workflow text=%q", two))
	for _, confirm := range []string{
		"two by acts(Director, Board)",
		"multi-approve within 1d by unit = VPN",
		"board within 1d chair by acts(Director, Board) experts by acts(Tester, VPN) board by acts(Developer, VPN)",
	} {
		c.refusesProposal("lockout", "", "cleo", onlyRule("confirm "+confirm)...)
	}
	for _, confirm := range []string{
		"two by acts(Developer, VPN)", "quorum within 1d by unit = VPN", "vote within 1d by unit = VPN veto by acts(Tester, VPN)", "none",
		"board within 1d chair by acts(Director, Board) experts by unit = VPN board by unit = VPN",
		"negotiation ours by acts(Director, Board) theirs by acts(Developer, VPN)",
	} {
		if _, err := c.Preview(t.Context(), c.as("cleo"), Request{Ops: ops(onlyRule("confirm " + confirm)...)}); err != nil {
			t.Errorf("%s: %v", confirm, err)
		}
	}
}

func TestTheRootCannotBeLeftToARuleThatRunsOut(t *testing.T) {
	newCompany(t).refusesProposal("lockout", "", "cleo", onlyRule("and now.date < 2026-04-01 confirm none")...)
}

func TestTheRootKeepsItsFutureAdministrators(t *testing.T) {
	c := newCompany(t, "roles: Director@Board", "roles: {role: Director@Board, until: 2026-12-31}",
		"roles: Tester@VPN", "roles: [Tester@VPN, {role: Director@Board, from: 2027-02-01, until: 2030-12-31}]")
	c.refusesProposal("lockout", "", "cleo", "withdraw subject=tess position=Director@Board")
}

func TestTheRootsPeopleMustStillMeetWhatTheirRoleRequires(t *testing.T) {
	c := newCompany(t, "board: allow", "role Director requires cleared and card.hardware = true;\ndefine cleared if not subject.attr.barred = true;\nboard: allow")
	c.refusesProposal("lockout", "", "cleo", "set-subject-attribute subject=dora attribute=barred value=true")
	c.refusesProposal("lockout", "", "cleo", "remove-definition sphere=Board id=cleared", `add-definition sphere=Board text="define cleared if subject = cleo;"`)
}

func TestARootThatRestsHoldsUpNoOtherSphere(t *testing.T) {
	c := newCompany(t, "any if acts(Clerk, People)", "any if now.weekday <= Fri and acts(Clerk, People)", "direction: admin any", "direction: admin create-role",
		"housekeeping: admin any", "sunday: admin deactivate-subject if acts(Manager, Network) confirm none;\nhousekeeping: admin any")
	c.wait(5 * 24 * time.Hour) // to Saturday
	c.ends(c.proposed("mara", "create-unit unit=New under=Network"), Applied, "")
	c.refusesProposal("lockout", "", "mara", "deactivate-subject subject=cleo")
}
