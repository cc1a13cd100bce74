package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAnAnswerWaitsForTheCardAndLosesNothing(t *testing.T) {
	c := newCompany(t)
	c.person("mara").proposes(hire)
	card := c.Issue(testsite.Card("dora"), nil)
	dora := c.person("dora")
	dora.Insert(card)
	dora.open("/messages").ok("Messages 1").press("Open").ok("Proposal 1", "!Messages 1")
	dora.open("/proposals").ok("Proposals 1").follow("Give somebody a position: paula Programmer@Network").ok("!asked to sign first")
	c.Advance(6 * time.Minute)
	dora.Insert(nil)
	dora.press("Yes", "comment", "with pleasure").ok("Your card has not signed", "with pleasure")
	dora.press("Use my card").ok("Your card has not signed")
	dora.open("/proposals/1").ok("Still asked", "asked to sign first").holds("Yes", "comment", "with pleasure")

	dora.Insert(card)
	dora.press("No").ok("Your card has signed", "AnswerNo").press("Change it").holds("Yes", "comment", "with pleasure")
	dora.open("/proposals/1/answer").open("/proposals/1").ok("Still asked") // looking sends nothing
	_, sent := dora.form("Yes")
	dora.press("Yes").ok("approved by dora", "with pleasure", "!Proposals 1", "!Still asked")
	dora.post("/proposals/1/answer", sent.Encode()).reads(http.StatusConflict, "closed", "Your comment, which was not sent")
	dora.open("/proposals/1/answer").ok("Applied", "!Send it")
	dora.open("/person?subject=paula").ok("Programmer@Network", "proposal 1 by mara").open("/versions").ok("Version 2", "Proposal 1")
}

func TestAnswersThatMayNotBeGivenAreRefused(t *testing.T) {
	c := newCompany(t)
	dirk := c.person("dirk").proposes("op=add-rule&sphere=VPN", "0.text", "t: allow read if role = Tester;")
	vera := c.person("vera").open("/proposals/1")
	_, sent := vera.form("Yes")
	const path = "/proposals/1/answer"
	dirk.post(path, sent.Encode()).reads(http.StatusForbidden, "cannot answer your own")
	c.person("dora").open("/").post(path, sent.Encode()).reads(http.StatusForbidden, "does not wait for your answer")
	c.person("paula").open("/").post(path, sent.Encode()).reads(http.StatusNotFound, "!Tester")
	vera.press("Yes", "version", "0", "comment", "kept").reads(http.StatusConflict, "read that one first").holds("Yes", "comment", "kept")
	vera.post("/proposals/1/withdraw", "").reads(http.StatusForbidden, "Only the proposer")
	vera.post(path, sent.Encode()).ok("Your answer is recorded").post(path, sent.Encode()).reads(http.StatusConflict, "already answered")

	vito := c.person("vito").open("/proposals/1")
	c.person("cleo").proposes("op=deactivate-subject&subject=vito")
	c.person("dora").answers("/proposals/2", "Yes")
	vito.press("Yes").reads(http.StatusUnauthorized)
	dirk.open("/proposals/1").ok("Answers Vera Example", "!Answers Vito")
}

func TestAProposalThatAnotherHasOvertakenSaysSo(t *testing.T) {
	c := newCompany(t)
	mara := c.person("mara").proposes(hire).proposes("op=assign&subject=paula&position=Tester@Network")
	dora := c.person("dora").answers("/proposals/1", "Yes")
	mara.open("/proposals/2").ok("It would fail if it passed now")
	dora.answers("/proposals/2", "Yes").ok("Failed")
}

func TestACounterProposalIsBoundToTheVersionThatItBeganWith(t *testing.T) {
	c := newCompany(t, "policy/admin.rules", "theirs by role = Manager and unit in [Network, Crypto] and subject != proposer", "theirs by acts(Developer, VPN)")
	c.person("mara").proposes("op=create-unit&unit=Lab&under=People")
	dirk := c.person("dirk").open("/proposals/1").press("Counter-proposal…", "comment", "mine").holds("Send it", "0.under", "People|", "comment", "mine")
	vito := c.person("vito").open("/proposals/1")
	vera := c.person("vera").open("/proposals/1").press("Counter-proposal…")
	c.Advance(6 * time.Minute)
	vito.press("Accept", "comment", "fine").ok("Your card has signed")
	vera.press("Send it", "0.under", "Nowhere").ok("under=Nowhere").press("Send it").reads(http.StatusUnprocessableEntity, "Nowhere")
	vera.press("Send it", "0.under", "Board").ok("version 2", "to version 1", "UnderBoard")
	vera.follow("Version 1").ok("has been replaced", "UnderPeople")

	dirk.press("Send it", "0.under", "Crypto").reads(http.StatusConflict, "There is a newer version").holds("Go on with my card", "0.under", "Crypto|")
	dirk.press("Go on with my card").reads(http.StatusConflict)
	vito.open("/proposals/1/answer").reads(http.StatusConflict, "has moved on").holds("Accept", "comment", "fine")
}

const board = `plans: admin create-role if acts(Developer, VPN) confirm board within 1d
	chair by acts(Director, Board) experts by role = Manager and unit in [Network, Crypto] board by acts(Clerk, People);
newcomers:`

func TestAChairSplitsAndExpertsRevise(t *testing.T) {
	c := newCompany(t, "policy/admin.rules", "newcomers:", board)
	c.person("dirk").open("/propose?op=create-role&role=Pilot").press("Add", "another", "create-role").press("Preview", "1.role", "Cook").press("Propose").ok()
	dora := c.person("dora").open("/proposals/1").press("Split…")
	dora.press("Send it", "share.0", "mara").reads(http.StatusBadRequest).holds("Send it", "share.0", "mara")
	dora.press("Send it", "share.1", "milo").ok("Your answer is recorded")
	milo := c.person("milo").open("/proposals/1").press("Revise…").ok("!Another operation").holds("Send it", "op", "create-role", "0.role", "Cook")
	milo.press("Send it", "0.role", "Chef").ok("Your answer is recorded")
	c.person("mara").answers("/proposals/1", "Keep")
	c.person("cleo").answers("/proposals/1", "Yes").ok("Applied", "Role Chef", "Role Pilot", "!Role Cook")
}

func TestALargeProposalIsPagedAndSplitInRuns(t *testing.T) {
	c := newCompany(t, "policy/admin.rules", "newcomers:", board)
	var lines []string
	for i := range 120 {
		lines = append(lines, fmt.Sprintf("create-role role=R%03d", i))
	}
	dirk := c.person("dirk").open("/").post("/propose", url.Values{"lines": {strings.Join(lines, "\n")}, "propose": {"plans"}}.Encode())
	dirk.ok("1–50 of 120", "Role R049", "!R050").follow("Next").ok("Role R050", "!Role R049")
	var shares []string
	for from := 0; from < 120; from += 3 {
		shares = append(shares, fmt.Sprint("share.", from), "mara")
	}
	c.person("dora").open("/proposals/1").press("Split…").ok("Operations 118 to 120").press("Send it", shares...).ok("Your answer is recorded")
	c.person("mara").open("/proposals/1").press("Revise…").holds("Send it", "lines", strings.Join(lines, "\r\n")).
		press("Send it", "lines", strings.Replace(strings.Join(lines, "\r\n"), "R000", "Pilot", 1)).ok("Role Pilot")
}
