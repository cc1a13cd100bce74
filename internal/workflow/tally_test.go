package workflow

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

var everybody = []string{"a", "b", "c", "d", "e"}

func drawTeam(t *rapid.T, least, most int) []string {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(everybody), least, most, rapid.ID).Draw(t, "team")
}

// tally decides the built-in confirmations by counting.
type tally struct {
	kind    string
	waiting map[string]bool // PERSON/TEAM
	said    map[string]int
	timeUp  bool
}

func (m *tally) outcome() Outcome {
	unanimous := m.kind == "approve" || m.kind == "multi-approve"
	switch {
	case m.said["veto"] > 0, unanimous && m.said["no"] > 0:
		return Rejected
	case len(m.waiting) > 0 && !m.timeUp:
		return Open
	case unanimous && len(m.waiting) > 0, m.said["yes"] <= m.said["no"]:
		return Rejected
	}
	return Accepted
}

func agree(t *rapid.T, r *trial, want Outcome, waiting map[string]bool) {
	if got, why := r.Outcome(); got != want {
		t.Fatalf("%s (%s), but the tally says %s", got, why, want)
	}
	if want != Open {
		waiting = nil
	}
	asked := mapped(r.Tasks(), func(t Task) string { return string(t.Person) + "/" + t.Team })
	if slices.Sort(asked); !slices.Equal(asked, slices.Sorted(maps.Keys(waiting))) {
		t.Fatalf("asked %v, but the tally waits for %v", asked, waiting)
	}
}

func TestConfirmationsAgreeWithAPlainTally(t *testing.T) {
	choices := map[string][]string{"approvers": {"yes", "yes", "no"}, "voters": {"yes", "no", "abstain"}, "veto": {"abstain", "abstain", "veto"}}
	sizes := map[string]map[string][2]int{
		"approve": {"approvers": {1, 1}}, "multi-approve": {"approvers": {1, 5}},
		"quorum": {"voters": {1, 5}}, "vote": {"voters": {1, 5}, "veto": {0, 2}},
	}
	for kind, size := range sizes {
		t.Run(kind, func(t *testing.T) {
			n := netOf(t, kind)
			seeded.Check(t, func(t *rapid.T) {
				m := &tally{kind: kind, waiting: map[string]bool{}, said: map[string]int{}}
				world, names := teams{}, slices.Sorted(maps.Keys(size))
				for _, team := range names {
					for _, person := range drawTeam(t, size[team][0], size[team][1]) {
						world[team], m.waiting[person+"/"+team] = world[team]+" "+person, true
					}
				}
				r := beginNet(t, n, time.Hour, world)
				for range 14 {
					team := rapid.SampledFrom(names).Draw(t, "as")
					who := rapid.SampledFrom(everybody).Draw(t, "who") + "/" + team
					choice := rapid.SampledFrom(choices[team]).Draw(t, "choice")
					r.now = r.now.Add(rapid.SampledFrom([]time.Duration{0, 0, 0, 5 * time.Minute, 20 * time.Minute}).Draw(t, "wait"))
					m.timeUp = !r.now.Before(noon.Add(time.Hour))
					counts := m.outcome() == Open && m.waiting[who]
					if counts {
						m.said[choice]++
						delete(m.waiting, who)
						r.restart()
					}
					if err := r.Answer(r.answerOf(who+" "+choice), world); (err == nil) != counts {
						t.Fatalf("%s says %s: %v", who, choice, err)
					}
					agree(t, r, m.outcome(), m.waiting)
				}
				m.timeUp = true
				agree(t, r.play("+1h"), m.outcome(), m.waiting)
			})
		})
	}
}

func TestANegotiationPassesOnlyWhenAllButTheAuthorAcceptOneVersion(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		world := teams{"ours": strings.Join(drawTeam(t, 1, 2), " "), "theirs": strings.Join(drawTeam(t, 1, 3), " ")}
		seats := func(author string, names ...string) map[string]bool {
			waiting := map[string]bool{}
			for _, team := range names {
				for _, person := range strings.Fields(world[team]) {
					waiting[person+"/"+team] = true
				}
				delete(waiting, author+"/"+team)
			}
			return waiting
		}
		r := begin(t, "negotiation", 0, world)
		for waiting, version, want := seats("", "theirs"), 1, Open; want == Open; agree(t, r, want, waiting) {
			who := rapid.SampledFrom(slices.Sorted(maps.Keys(waiting))).Draw(t, "who")
			if version < 10 && rapid.Bool().Draw(t, "counters") {
				r.play(who + " counter " + strings.Repeat("x", version))
				if waiting, version = seats(who[:1], "ours", "theirs"), version+1; len(waiting) == 0 {
					want = Rejected
				}
				continue
			}
			r.play(who + " accept")
			if delete(waiting, who); len(waiting) == 0 {
				want = Accepted
			}
		}
	})
}
