package admin

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

func (c *company) sight(who string) *View { return c.Look(c.t.Context(), c.as(who)) }

func TestPeopleSeeTheirSphereAndThoseBelow(t *testing.T) {
	c := newCompany(t)
	c.proposed("milo", "assign subject=paula position=Tester@Crypto")
	c.proposed("dirk", testersRead)
	for who, want := range map[string]string{
		"paula": "[] [] [] [] false",
		"Acme":  "[] [] [] [] false",
		"dirk":  "[VPN] [dirk tess vera vito] [VPN] [2] false",
		"mara":  "[Network Routing VPN] [dirk mara paula tess vera vito] [Network VPN] [2] false",
		"cleo":  "[Board People Network Routing Crypto VPN] [cleo dirk dora mara milo paula tess vera vito] [] [] false",
		"dora":  "[Board People Network Routing Crypto VPN] [cleo dirk dora mara milo paula tess vera vito] [Board Network Crypto VPN] [2 1] true",
	} {
		v := c.sight(who)
		var subjects []string
		people, _, _ := v.People("", "", "")
		for _, p := range people {
			subjects = append(subjects, p.Subject)
		}
		var ids []int64
		proposals, _, _ := c.Proposals(t.Context(), c.as(who), AmongAll, 0)
		for _, p := range proposals {
			ids = append(ids, p.ID)
		}
		_, _, err := c.Audit(t.Context(), c.as(who), review.Filter{}, 0)
		if got := fmt.Sprint(v.Names(operation.Unit), subjects, v.RuleSpheres(), ids, err == nil); got != want {
			t.Errorf("%s sees %s, want %s", who, got, want)
		}
	}
	dirk := c.sight("dirk")
	_, person := dirk.Person("paula")
	_, unit := dirk.Unit("Network")
	_, _, rules := dirk.Rules("Board", 0)
	_, _, holders := dirk.People("", "Staff@Board", "")
	_, proposal := c.Proposal(t.Context(), c.as("dirk"), 1)
	if slices.Contains([]error{person, unit, rules, holders, proposal}, nil) {
		t.Error(person, unit, rules, holders, proposal)
	}
	if vpn := must(dirk.Unit("VPN")); len(vpn.Under) > 0 || fmt.Sprint(vpn.Seats) != "[{Developer 3} {Tester 1}]" {
		t.Errorf("VPN is %+v", vpn)
	}
}

func TestAnAttributeIsOnlyForItsReadersAndWriters(t *testing.T) {
	c := newCompany(t, "vpn-code:", "rich: allow read if subject.attr.salary > 50000;\nvpn-code:",
		"personnel:", "spy: admin see-proposals, see-people, see-rules if acts(Tester, VPN);\npersonnel:")
	c.refusesProposal("denied", "may not write", "dora", raise)
	c.refusesProposal("denied", "nor write rules", "dirk", `add-rule sphere=VPN text="x: allow read if subject . attr . \"salary\" > 5;"`)
	c.byRoot(raise)
	for who, sees := range map[string]bool{"dora": true, "tess": false} {
		v := c.sight(who)
		history, _, _ := v.History(t.Context(), "dirk", 0)
		trial := must(v.Try(t.Context(), policy.Request{Subject: "dirk", Position: policy.Position{Role: "Staff", Unit: "Board"}, Action: "read", Object: "wiki/vpn"}))
		for what, shown := range map[string]any{"person": must(v.Person("dirk")), "history": history, "trial": trial, "proposal": must(c.Proposal(t.Context(), c.as(who), 1))} {
			if text := string(must(json.Marshal(shown))); strings.Contains(text, "31337") != sees {
				t.Errorf("%s is shown the %s %s", who, what, text)
			}
		}
	}
	c = newCompany(t, "read: [Clerk@People, Director@Board]", "read: Clerk@People")
	c.refusesProposal("denied", "would be asked, but may not read", "cleo", raise)
}

func TestATrialHidesTheRulesOfOtherSpheres(t *testing.T) {
	c := newCompany(t, "board: allow", "hush: bequeath deny read if now.weekday != Sun;\nboard: allow")
	request := policy.Request{Subject: "vera", Position: policy.Position{Role: "Developer", Unit: "VPN"}, Action: "write", Object: "wiki/vpn/x"}
	if trial := must(c.sight("dirk").Try(t.Context(), request)); trial.Decision != "allow" || !strings.Contains(fmt.Sprint(trial.Steps), "vpn-code") {
		t.Errorf("got %+v", trial)
	}
	request.Action = "read"
	if trial := must(c.sight("dirk").Try(t.Context(), request)); trial.Decision != "deny" || !strings.Contains(fmt.Sprint(trial.Steps), "hush, which you may not see") {
		t.Errorf("got %+v", trial)
	}
	request.Object = "wiki/crypto"
	if _, err := c.sight("dirk").Try(t.Context(), request); err == nil {
		t.Error("another sphere's object was tried")
	}
}

func TestAPersonsHistoryKeepsWhatWasWithdrawn(t *testing.T) {
	c := newCompany(t)
	c.answered(c.proposed("mara", hire+" until=2030-01-01"), "dora:yes")
	c.answered(c.proposed("milo", "assign subject=paula position=Tester@Crypto"), "dora:yes")
	c.answered(c.proposed("mara", "withdraw subject=paula position=Programmer@Network"), "dora:yes")
	for who, want := range map[string]string{"paula": "4 3 2 ", "mara": "4 2 "} {
		got := ""
		changes, _, _ := c.sight(who).History(t.Context(), "paula", 0)
		for _, change := range changes {
			got += fmt.Sprint(change.Version.Number, " ")
		}
		if got != want || changes[0].Before != "Programmer@Network until 2030-01-01" {
			t.Errorf("%s sees %+v", who, changes)
		}
	}
}

func TestSessionsArePagedAndEndedByThoseWhoMay(t *testing.T) {
	c := newCompany(t)
	sessions := c.opts.Gate.Sessions
	var last session.Session
	for i := range PageSize + 5 {
		last, _, _ = sessions.Start(t.Context(), session.Session{Subject: []string{"paula", "dirk"}[i%2], Chain: [][]byte{{1}}, Address: netip.IPv6Loopback()}, "host")
	}
	first, next, _ := c.Sessions(t.Context(), c.as("dora"), "", "")
	second, end, _ := c.Sessions(t.Context(), c.as("dora"), "", next)
	own, _, _ := c.Sessions(t.Context(), c.as("dirk"), "", "")
	others, _, _ := c.Sessions(t.Context(), c.as("dirk"), "paula", "")
	if got := fmt.Sprint(len(first), len(second), end == "", len(own), len(others)); got != "50 5 true 27 0" {
		t.Errorf("got %s", got)
	}
	if c.EndSession(t.Context(), c.as("mara"), last.ID) == nil || sessions.Alive(last.ID, false) != nil {
		t.Error("mara has ended it")
	}
	if err := c.EndSession(t.Context(), c.as("dora"), last.ID); err != nil || sessions.Alive(last.ID, false) == nil {
		t.Errorf("dora has not ended it: %v", err)
	}
}

func TestStrangersAskToBeEnrolledAtALimitedRate(t *testing.T) {
	c := newCompany(t)
	ca := must(exampleca.New("Example", time.Now()))
	invite := func(name string) string {
		return c.Invite([][]byte{must(ca.Issue(exampleca.Card(name, name+"@example.org"), nil)).Certificate.Raw})
	}
	ask := func(token string) func() (Proposal, error) {
		return func() (Proposal, error) {
			id, err := c.AskToEnrol(httptest.NewRequest(http.MethodPost, "/enrol", nil), token, "Admin", "", "let me in")
			return Proposal{Summary: Summary{ID: id}}, err
		}
	}
	token := invite("nina")
	c.refuses("bad-invitation", "", ask("x"+token))
	p := c.ends(must(ask(token)()), Pending, "")
	c.refuses("too-many", "already asked", ask(invite("nina")))
	p = c.ends(c.answered(p, "cleo:yes"), Applied, "")
	nina, _ := c.policy().Charter().Person(p.Differences[0].Name)
	if !strings.HasPrefix(nina.Subject, "admin-") || fmt.Sprint(nina.Cards, nina.Assignments) != "[staff/upn:nina@example.org] []" {
		t.Errorf("enrolled %+v", nina)
	}
	for i := range requestsPerHour - 1 {
		must(ask(invite(fmt.Sprint("crowd", i)))())
	}
	token = invite("late")
	c.refuses("too-many", "too many people", ask(token))
	c.requests = nil // as on another node
	c.refuses("too-many", "too many people", ask(token))
	c.wait(time.Hour)
	c.refuses("bad-invitation", "", ask(token))
	must(ask(invite("late"))())

	if c.byRoot("remove-admin-rule sphere=Board id=newcomers"); invite("other") != "" {
		t.Error("without a rule, a card is still invited")
	}
}
