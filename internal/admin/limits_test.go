package admin

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

func TestADamagedProposalHoldsUpNoOther(t *testing.T) {
	c := newCompany(t)
	broken := c.proposed("dirk", `add-rule sphere=VPN text="x: deny delete;"`)
	sound := c.answered(c.proposed("dirk", testersRead), "vera:yes")
	stored, _, _ := c.opts.Store.Proposal(t.Context(), broken.ID, "")
	stored.Data = stored.Data[:40]
	must(0, c.opts.Store.Commit(t.Context(), func(tx *store.Tx) error { return tx.SaveProposal(*stored, nil) }))
	c.wait(600 * time.Minute)
	c.proposed("mara", hire)
	c.ends(sound, Applied, "")
	if list, _, _ := c.Proposals(t.Context(), c.as("dirk"), AmongMine, 0); list[1].State != Failed {
		t.Errorf("the damaged one is %+v", list[1])
	}
}

func TestAProposalPastALimitIsRefused(t *testing.T) {
	c := newCompany(t)
	c.refusesProposal("bad-input", "at most 10 workflows", "cleo", slices.Repeat([]string{"add-workflow text=x"}, 11)...)
	c.refusesProposal("bad-input", "4 MiB", "dirk", slices.Repeat([]string{"add-rule sphere=VPN text=" + strings.Repeat("x", 60<<10)}, 70)...)
}

func TestATeamThatIsTooCostlyToChooseIsAnError(t *testing.T) {
	const costly = "holds(?a, All, Board) and holds(?b, All, Board) and holds(?c, All, Board) and holds(?d, All, Board) and holds(?e, All, Board) and " +
		"holds(?f, All, Board) and holds(?g, All, Board) and holds(?h, All, Board) and ?h in [?a, ?b, ?c, ?d, ?e, ?f, ?g] and ?h = cleo"
	c := newCompany(t, "veto by role = Manager and unit in [Network, Crypto];", "veto by acts(Manager, Network) and "+costly+";")
	c.refusesProposal("participants", "too much work", "dirk", testersRead)
}

func TestOnePersonsRequestsTakeOnePlaceInTheQueue(t *testing.T) {
	c := newCompany(t)
	p := c.proposed("dirk", testersRead)
	release := must(c.takeTurn(t.Context()))
	var waiting sync.WaitGroup
	for i := range 5 {
		waiting.Go(func() { _, _ = c.try("mara", fmt.Sprintf("create-unit unit=New%d under=Network", i)) })
	}
	milo := c.as("milo")
	time.Sleep(100 * time.Millisecond)
	alive := milo.Alive
	var ahead int64
	milo.Alive = func(active bool) error { ahead = c.version.Load() - 1; return alive(active) }
	waiting.Go(func() { _, _ = c.Answer(t.Context(), milo, p.ID, Reply{Version: p.Current().Hash, Choice: "veto"}) })
	time.Sleep(100 * time.Millisecond)
	release()
	if waiting.Wait(); ahead > 2 {
		t.Errorf("%d of mara's came before the veto", ahead)
	}
	c.ends(p, Rejected, "vetoed")
}

func TestAPageOfSessionsDoesNotReadThemAll(t *testing.T) {
	c := newCompany(t, "vpn-view: admin ", "vpn-view: admin see-sessions, ", "  All@VPN: [Staff@Board]\n", "")
	unseen := make([]session.Record, maxScanned+1)
	for i := range unseen {
		unseen[i].Session = session.Session{ID: session.ID(fmt.Sprint(i)), Subject: "paula", Chain: [][]byte{{1}}, Address: netip.IPv6Loopback(), Expires: c.now().Add(time.Hour)}
	}
	must(0, c.opts.Store.SaveSessions(t.Context(), unseen))
	_, _, _ = c.opts.Gate.Sessions.Start(t.Context(), session.Session{Subject: "vera", Chain: [][]byte{{1}}, Address: netip.IPv6Loopback()}, "host")
	first, next, _ := c.Sessions(t.Context(), c.as("dirk"), "", "")
	second, end, _ := c.Sessions(t.Context(), c.as("dirk"), "", next)
	if len(first) != 0 || strings.Contains(next, "paula") || len(second) != 1 || end != "" {
		t.Errorf("got %v, %q, %v, %q", first, next, second, end)
	}
}

func TestATrialNamesNoUnseenOwner(t *testing.T) {
	if _, err := newCompany(t).sight("dirk").Try(t.Context(), policy.Request{Action: "read", Object: "wiki/vpn", Owner: "paula"}); err == nil {
		t.Error("it was tried")
	}
}

func TestAnUnchangedResultIsLoadedOnce(t *testing.T) {
	c, loads := newCompany(t), 0
	c.opts.Parse = func(files charter.Files) (*policy.Policy, error) { loads++; return parse(files) }
	must(c.Preview(t.Context(), c.as("mara"), Request{Ops: ops(hire)}))
	if c.ends(c.answered(c.proposed("mara", hire), "dora:yes"), Applied, ""); loads != 1 {
		t.Errorf("it was loaded %d times", loads)
	}
	const create = "create-unit unit=Joint under=Network under=Crypto sphere=VPN"
	must(c.Preview(t.Context(), c.as("mara"), Request{Ops: ops(create)}))
	if got := fmt.Sprint(c.proposed("milo", create).Differences); !strings.Contains(got, "milo") {
		t.Errorf("milo's proposal makes %s", got)
	}
}
