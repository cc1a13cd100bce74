package admin

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
)

const (
	hire        = "assign subject=paula position=Programmer@Network"
	testersRead = `add-rule sphere=VPN text="testers: allow read if role = Tester and object.unit = unit;"`
)

func TestAManagerHiresAndTheDirectorApproves(t *testing.T) {
	c := newCompany(t)
	p := c.proposed("mara", hire)
	if got := fmt.Sprint(p.Differences, p.Impact.Gained[:2], p.Waiting[0].Subject); !strings.HasPrefix(got, "[{subjects paula roles  Programmer@Network}] [{Programmer@Network [paula] 0 read wiki ") || !strings.HasSuffix(got, "dora") {
		t.Errorf("the proposal shows %s", got)
	}
	if inbox := must(c.opts.Post.Inbox(t.Context(), "dora", 0, 9)); len(inbox) != 1 || inbox[0].Link != "/proposals/1" || c.may("paula Programmer@Network", "wiki/network") {
		t.Fatalf("dora has %v", inbox)
	}
	c.refusesAnswer("own-proposal", "mara", p, "yes")
	c.refusesAnswer("not-found", "milo", p, "yes")
	c.refusesAnswer("bad-input", "dora", p, "veto")
	if p = c.ends(c.answered(p, "dora:yes"), Applied, "approved by dora"); p.PolicyVersion != 2 || !c.may("paula Programmer@Network", "wiki/network") {
		t.Errorf("version %d does not let her in", p.PolicyVersion)
	}
	c.refusesAnswer("closed", "dora", p, "yes")

	var trail []string
	records, _, _ := c.Audit(t.Context(), c.as("dora"), review.Filter{Outcome: audit.Allow}, 0)
	for _, r := range slices.Backward(records) {
		trail = append(trail, r.Action+" "+r.Subject)
	}
	if want := []string{"policy import ", "proposal new mara", "proposal answer dora", "proposal close ", "policy change mara"}; !slices.Equal(trail, want) {
		t.Errorf("the audit log has %q", trail)
	}
	if inbox := must(c.opts.Post.Inbox(t.Context(), "mara", 0, 9)); len(inbox) != 1 || !strings.Contains(inbox[0].Title, "was applied") {
		t.Errorf("mara has %v", inbox)
	}
}

func TestAVoteOnARule(t *testing.T) {
	for name, want := range map[string]struct {
		answers string
		state   State
		reason  string
	}{
		"a majority of one": {"vera:yes", Applied, "1 yes, 0 no"},
		"a tie":             {"vera:yes vito:no", Rejected, "a tie"},
		"silence":           {"", Rejected, "a tie"},
		"abstentions":       {"vera:abstain vito:yes mara:abstain", Applied, "1 yes, 0 no"},
		"a veto":            {"vera:yes vito:yes milo:veto", Rejected, "vetoed by milo"},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCompany(t)
			p := c.answered(c.proposed("dirk", testersRead), strings.Fields(want.answers)...)
			if c.wait(599 * time.Minute); c.may("tess", "wiki/vpn") {
				t.Fatal("applied before the deadline")
			}
			c.stop()
			c.wait(48 * time.Hour)
			c.open(nil)
			if c.ends(p, want.state, want.reason); c.may("tess", "wiki/vpn") != (want.state == Applied) {
				t.Error("the policy does not follow the outcome")
			}
		})
	}
}

func TestAnswersThatDoNotCount(t *testing.T) {
	c := newCompany(t)
	p, other := c.proposed("dirk", testersRead), c.proposed("mara", "assign subject=paula position=Tester@VPN")
	answer := func(who Caller, p Proposal, hash string) func() (Proposal, error) {
		return func() (Proposal, error) { return c.Answer(t.Context(), who, p.ID, Reply{Version: hash, Choice: "yes"}) }
	}
	vera := c.as("vera")
	c.refuses("stale-version", "", answer(vera, p, other.Current().Hash))
	must(answer(vera, p, p.Current().Hash)())
	c.refuses(FreshCard, "", answer(vera, other, other.Current().Hash)) // one signature, one answer
	c.refusesAnswer("answered", "vera", p, "no")
	c.refusesAnswer("not-asked", "dora", p, "yes")
	vito := c.as("vito")
	c.wait(freshFor + time.Second)
	c.refuses(FreshCard, "", answer(vito, p, p.Current().Hash))

	c.ends(c.answered(c.proposed("mara", "withdraw subject=vito position=Developer@VPN"), "dirk:yes", "vera:yes", "vito:no"), Applied, "2 yes, 1 no")
	c.refusesAnswer("not-asked", "vito", p, "yes")
	c.wait(600 * time.Minute)
	if _, err := c.reply("milo", p, "veto"); !strings.Contains(fmt.Sprint(err), "closed: 1 yes") {
		t.Errorf("a veto after the deadline: %v", err)
	}
	if p = c.ends(p, Applied, "1 yes, 0 no"); len(p.Answers) != 1 {
		t.Errorf("it has the answers %v", p.Answers)
	}
}

func TestWhatARoleRequiresHoldsForAnswersToo(t *testing.T) {
	c := newCompany(t, "board: allow", "role Director requires card.hardware = true;\nboard: allow")
	p := c.proposed("mara", hire)
	c.refusesAnswer("denied", "dora", p, "yes")
	dora := c.as("dora")
	dora.question.Card.Hardware = true
	if p = must(c.Answer(t.Context(), dora, p.ID, Reply{Version: p.Current().Hash, Choice: "yes"})); p.State != Applied {
		t.Errorf("it is %s", p.State)
	}
}

func TestACounterProposalVoidsEarlierAnswers(t *testing.T) {
	c := newCompany(t, "  paula:", "  cora: {cards: \"upn:cora@example.org\", roles: Manager@Crypto}\n  paula:")
	first := c.answered(c.proposed("mara", "move-unit unit=Routing sphere=VPN", "link-unit unit=Routing under=Crypto"), "milo:accept")
	c.refusesAnswer("denied", "cora", first, "counter", "assign subject=cora position=Director@Board")
	c.refusesAnswer("cannot-apply", "cora", first, "counter", "move-unit unit=Nowhere sphere=VPN")
	second := must(c.reply("cora", first, "counter", "create-unit unit=Joint under=Network under=Crypto sphere=VPN"))
	if !second.Answers[0].Void || second.Differences[0].Name == "Routing" || len(second.Waiting) != 2 {
		t.Fatalf("version 2 has %+v", second)
	}
	c.refusesAnswer("stale-version", "milo", first, "accept")
	c.ends(c.answered(second, "mara:accept"), Pending, "")
	c.ends(c.answered(second, "milo:accept"), Applied, "version 2")
	if ch := c.policy().Charter(); ch.SphereOf("Joint") != "VPN" || ch.SphereOf("Routing") != "Network" {
		t.Error("another version was applied")
	}
}

func TestABoardVotesOnWhatItsExpertsHaveRevised(t *testing.T) {
	c := newCompany(t, "newcomers:", `plans: admin create-role if acts(Developer, VPN) confirm board within 1d
		chair by acts(Director, Board) experts by role = Manager and unit in [Network, Crypto] board by acts(Clerk, People);
		newcomers:`)
	p := c.proposed("dirk", "create-role role=Scribe", "create-role role=Usher")
	p = must(c.Answer(t.Context(), c.as("dora"), p.ID, Reply{Version: p.Current().Hash, Choice: "split", Shares: map[string][]int{"mara": {0}, "milo": {1}}}))
	c.refusesAnswer("cannot-apply", "mara", p, "revise", "create-role role=Usher")
	p = must(c.reply("mara", p, "revise", "create-role role=Writer under=Manager"))
	p = c.ends(c.answered(p, "milo:keep", "cleo:yes"), Applied, "")
	if roles := c.policy().Charter().Names("role"); !slices.Equal(roles[len(roles)-2:], []string{"Writer", "Usher"}) || len(p.Versions) != 2 {
		t.Errorf("the roles are %v", roles)
	}
}

func TestTwoProposalsThatClashCannotBothApply(t *testing.T) {
	for _, pair := range [][3]string{
		{"mara", hire, hire},
		{"mara", hire, "assign subject=paula position=Tester@Network"},
		{"cleo", "set-unit-attribute unit=People attribute=budget value=1", "set-unit-attribute unit=People attribute=budget value=2"},
		{"cleo", "unlink-role role=Clerk under=Director\nlink-role role=Director under=Clerk", "link-role role=Clerk under=Manager"},
	} {
		c := newCompany(t)
		one, two := c.proposed(pair[0], pair[1]), c.proposed(pair[0], pair[2])
		c.ends(c.answered(one, "dora:yes"), Applied, "")
		if two = c.ends(two, Pending, ""); two.Obstacle == "" {
			t.Errorf("%s: nobody is warned", pair[2])
		}
		if c.ends(c.answered(two, "dora:yes"), Failed, "it passed (approved by dora), but "); c.version.Load() != 2 {
			t.Errorf("%s: there are %d versions", pair[2], c.version.Load())
		}
	}
}

func TestProposalsThatDoNotClashBothApply(t *testing.T) {
	c := newCompany(t)
	one, two := c.proposed("mara", hire), c.proposed("milo", "assign subject=paula position=Tester@Crypto")
	c.ends(c.answered(two, "dora:yes"), Applied, "")
	c.ends(c.answered(one, "dora:yes"), Applied, "")
}

func TestRacingAnswersApplyOnce(t *testing.T) {
	c := newCompany(t)
	p := c.proposed("mara", hire)
	var racers sync.WaitGroup
	for range 8 {
		racers.Go(func() { _, _ = c.reply("dora", p, "yes") })
	}
	racers.Wait()
	if versions, _, _ := c.Versions(t.Context(), c.as("dora"), 0); len(versions) != 2 || versions[0].Subject != "mara" || versions[0].Why != "a reason" {
		t.Errorf("the versions are %v", versions)
	}
}

func TestTheRightIsCheckedAgainOnPassing(t *testing.T) {
	c := newCompany(t)
	p := c.proposed("mara", hire)
	c.byRoot("deactivate-subject subject=mara")
	c.ends(c.answered(p, "dora:yes"), Failed, "does not let the proposer")

	p = c.proposed("milo", "assign subject=paula position=Tester@Crypto")
	c.byRoot("remove-admin-rule sphere=Crypto id=crypto-hire",
		`add-admin-rule sphere=Crypto text="crypto-hire: admin assign if acts(Manager, Crypto) confirm approve by acts(Clerk, People);"`)
	c.ends(p, Failed, "its admin rule has been changed")
}

func TestOnlyTheProposerWithdraws(t *testing.T) {
	c := newCompany(t)
	p := c.proposed("mara", hire)
	c.refuses("denied", "", func() (Proposal, error) { return c.Withdraw(t.Context(), c.as("dora"), p.ID) })
	c.ends(must(c.Withdraw(t.Context(), c.as("mara"), p.ID)), Withdrawn, "mara")
	c.refusesAnswer("closed", "dora", p, "yes")
	if waiting, _, _ := c.Proposals(t.Context(), c.as("dora"), AmongWaiting, 0); waiting != nil {
		t.Errorf("%v still waits", waiting)
	}
}

func TestParticipantsMustFit(t *testing.T) {
	c := newCompany(t, "newcomers:", `
		nobody: admin create-type if acts(Tester, VPN) confirm multi-approve by acts(Clerk, VPN);
		several: admin create-level if acts(Tester, VPN) confirm approve by acts(Developer, VPN);
		alone: admin create-system if acts(Tester, VPN) confirm quorum within 1d by acts(Tester, VPN);
		varied: admin create-role if acts(Tester, VPN) confirm quorum within 1d by role = arg.under and unit <= Board;
		newcomers:`)
	for _, kind := range []string{"type", "level", "system"} {
		c.refusesProposal("participants", "", "tess", fmt.Sprintf("create-%s %[1]s=New", kind))
	}
	c.refusesProposal("participants", "different people", "tess", "create-role role=A under=Director", "create-role role=B under=Developer")
	c.proposed("tess", "create-role role=A under=Director", "create-role role=B under=Director")
}
