package workflow

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestStartRefuses(t *testing.T) {
	var crowd strings.Builder
	for i := range maxTeamSize + 1 {
		fmt.Fprint(&crowd, i, " ")
	}
	one, part := teams{"approvers": "a", "voters": "a"}, []string{"x"}
	for _, c := range []struct {
		net    string
		world  teams
		parts  []string
		within time.Duration
		kind   error
		want   string
	}{
		{"approve", nil, part, 0, ErrParticipants, "nobody is in the team approvers"},
		{"approve", teams{"approvers": "a b"}, part, 0, ErrParticipants, "the team approvers must be one person, but is 2"},
		{"multi-approve", nil, part, 0, ErrParticipants, "nobody is in the team approvers"},
		{"quorum", nil, part, time.Hour, ErrParticipants, "nobody is in the team voters"},
		{"quorum", teams{"voters": crowd.String()}, part, time.Hour, ErrParticipants, "has 10001 people, and the limit is 10000"},
		{"vote", teams{"veto": "v"}, part, time.Hour, ErrParticipants, "nobody is in the team voters"},
		{"negotiation", teams{"theirs": "t"}, part, 0, ErrParticipants, "nobody is in the team ours"},
		{"board", teams{"chair": "c", "experts": "e"}, part, time.Hour, ErrParticipants, "nobody is in the team board"},
		{"quorum", one, part, 0, ErrBadInput, "needs a deadline"},
		{"quorum", one, part, -time.Hour, ErrBadInput, "not in the past"},
		{"approve", one, nil, 0, ErrBadInput, "at least one part"},
		{"approve", one, []string{"x", " "}, 0, ErrBadInput, "part 2 is empty"},
		{"approve", one, []string{"\xff"}, 0, ErrBadInput, "part 1 is not UTF-8"},
	} {
		r, err := Start(netOf(t, c.net), "paula", c.parts, c.within, c.world, noon)
		if r != nil || !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %s", c.net, err, c.want)
		}
	}
}

func TestARefusedAnswerChangesNothing(t *testing.T) {
	const split = "c split e=02 f=1"
	for _, c := range []struct {
		name, net, before, move string
		alter                   func(*Answer, *trial, teams)
		want                    error
	}{
		{name: "a stranger", net: "vote", move: "z yes", want: ErrNotAsked},
		{name: "the proposer", net: "vote", move: "paula yes", want: ErrNotAsked},
		{name: "for another team", net: "vote", move: "a/veto veto", want: ErrNotAsked},
		{name: "at another step", net: "vote", move: "a yes", alter: func(a *Answer, _ *trial, _ teams) { a.Step = "veto" }, want: ErrNotAsked},
		{name: "after leaving the team", net: "vote", move: "a yes", alter: func(_ *Answer, _ *trial, w teams) { w["voters"] = "b" }, want: ErrNotAsked},
		{name: "after joining it late", net: "vote", move: "z yes", alter: func(_ *Answer, _ *trial, w teams) { w["voters"] += " z" }, want: ErrNotAsked},
		{name: "before their turn", net: "board", move: "x yes", want: ErrNotAsked},
		{name: "one's own version", net: "negotiation", before: "s counter x", move: "s accept", want: ErrNotAsked},
		{name: "twice", net: "vote", before: "a yes", move: "a no", want: ErrAnswered},
		{name: "twice for one of two teams", net: "vote", before: "b/voters yes", move: "b/voters yes", want: ErrAnswered},
		{name: "a second vote in place of a veto", net: "vote", before: "b/voters yes", move: "b yes", want: ErrUnknownChoice},
		{name: "in two teams, naming none", net: "vote", move: "b abstain", want: ErrAmbiguous},
		{name: "an old version", net: "negotiation", before: "s counter x", move: "t accept", alter: func(a *Answer, r *trial, _ teams) { a.Version = r.Versions()[0].Hash() }, want: ErrStaleVersion},
		{name: "an old version with the same text", net: "negotiation", before: "s counter x, o counter one two three", move: "t accept", alter: func(a *Answer, r *trial, _ teams) { a.Version = r.Versions()[0].Hash() }, want: ErrStaleVersion},
		{name: "no version", net: "vote", move: "a yes", alter: func(a *Answer, _ *trial, _ teams) { a.Version = "" }, want: ErrStaleVersion},
		{name: "a voter's veto", net: "vote", move: "a veto", want: ErrUnknownChoice},
		{name: "an eleventh version", net: "negotiation", before: strings.Repeat("s counter x, o counter y, ", 4) + "s counter x", move: "o counter y", want: ErrUnknownChoice},
		{name: "after a veto", net: "vote", before: "v veto", move: "a yes", want: ErrClosed},
		{name: "parts with a plain choice", net: "vote", move: "a yes x", want: ErrBadInput},
		{name: "shares with a plain choice", net: "board", move: "c decline e=0", want: ErrBadInput},
		{name: "an empty counter-proposal", net: "negotiation", move: "s counter", want: ErrBadInput},
		{name: "the same text again", net: "negotiation", move: "s counter one two three", want: ErrBadInput},
		{name: "a part left over", net: "board", move: "c split e=01", want: ErrBadInput},
		{name: "a part given twice", net: "board", move: "c split e=01 f=12", want: ErrBadInput},
		{name: "a part that is not there", net: "board", move: "c split e=0123", want: ErrBadInput},
		{name: "a part for a stranger", net: "board", move: "c split e=01 c=2", want: ErrBadInput},
		{name: "revising more than one's share", net: "board", before: split, move: "f revise A B C", want: ErrBadInput},
	} {
		t.Run(c.name, func(t *testing.T) {
			world := teams{"voters": "a b", "veto": "b v", "ours": "o", "theirs": "s t", "chair": "c", "experts": "e f", "board": "x"}
			r := begin(t, c.net, time.Hour, world).play(c.before)
			before, a := r.stored(), r.answerOf(c.move)
			if c.alter != nil {
				c.alter(&a, r, world)
			}
			if err := r.Answer(a, world); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if r.stored() != before {
				t.Errorf("the run became %s", r.stored())
			}
		})
	}
}

func TestAnAnswerAtTheDeadlineIsTooLate(t *testing.T) {
	r := begin(t, "quorum", time.Hour, teams{"voters": "a b"}).play("a yes")
	r.now = noon.Add(time.Hour)
	if err := r.Answer(r.answerOf("b no"), r.world); !errors.Is(err, ErrClosed) {
		t.Error(err)
	}
	r.expect("accepted: 1 yes, 0 no")
}

func TestAClockThatGoesBackDoesNotTakeTheRunWithIt(t *testing.T) {
	r := begin(t, "board", time.Hour, teams{"chair": "c", "experts": "e", "board": "x"}).play("+30m, -2h, c split e=012")
	if !r.Next().Equal(noon.Add(90 * time.Minute)) {
		t.Errorf("the experts have until %v", r.Next())
	}
}

func TestWithoutADeadlineARunWaits(t *testing.T) {
	r := begin(t, "approve", 0, teams{"approvers": "a"}).play("+100000h")
	if r.expect("open: a/approvers"); !r.Next().IsZero() || !r.Tasks()[0].Deadline.IsZero() {
		t.Errorf("next %v, tasks %v", r.Next(), r.Tasks())
	}
}

func TestATeamThatIsEmptyByItsTurnRejects(t *testing.T) {
	world := teams{"chair": "c", "experts": "e", "board": "x"}
	r := begin(t, "board", time.Hour, world).play("c split e=012")
	delete(world, "board")
	r.play("e keep").expect("rejected: nobody is in the team board")
}

// failing is a world that cannot find one team.
type failing struct {
	teams
	team string
}

var errStore = errors.New("the store is away")

func (w failing) Select(team string) ([]Person, error) {
	if team == w.team {
		return nil, errStore
	}
	return w.teams.Select(team)
}

func TestAFailureOfTheWorldCanBeTriedAgain(t *testing.T) {
	world := teams{"chair": "c", "experts": "e", "board": "x"}
	r := begin(t, "board", time.Hour, world).play("c split e=012")
	before := r.stored()
	if err := r.Answer(r.answerOf("e revise A B C"), failing{world, "board"}); !errors.Is(err, errStore) || r.stored() != before {
		t.Fatalf("%v: %s", err, r.stored())
	}
	r.play("e revise A B C").expect("open: x/board")

	r = begin(t, `workflow w { team board; place p; a: from start after 1h select board into p; b: ask p { yes: to accepted; } }`, 0, world)
	before = r.stored()
	if err := r.Advance(failing{world, "board"}, noon.Add(time.Hour)); !errors.Is(err, errStore) || r.stored() != before {
		t.Fatalf("%v: %s", err, r.stored())
	}
	r.play("+1h").expect("open: x/board")
}

func TestTasksSayWhatIsAsked(t *testing.T) {
	world := teams{"voters": "a", "veto": "v", "ours": "o", "theirs": "s", "chair": "c", "experts": "f e", "board": "x"}
	hour, later := noon.Add(time.Hour), noon.Add(70*time.Minute)
	ballot := []Choice{{"yes", Nothing}, {"no", Nothing}, {"abstain", Nothing}}
	for _, c := range []struct {
		net, moves string
		want       []Task
	}{
		{"vote", "+10m", []Task{
			{"", "a", "voters", "vote", ballot, hour, nil, nil},
			{"", "v", "veto", "veto", []Choice{{"veto", Nothing}, {"abstain", Nothing}}, hour, nil, nil}}},
		{"negotiation", "+10m, s counter x y", []Task{
			{"", "o", "ours", "answer", []Choice{{"accept", Nothing}, {"counter", NewParts}, {"give-up", Nothing}}, hour, []int{0, 1}, nil}}},
		{"board", "", []Task{
			{"", "c", "chair", "assign", []Choice{{"split", Shares}, {"decline", Nothing}}, hour, nil, []Person{"e", "f"}}}},
		{"board", "+10m, c split e=20 f=1, f keep", []Task{
			{"", "e", "experts", "review", []Choice{{"revise", NewParts}, {"keep", Nothing}}, later, []int{0, 2}, nil}}},
		{"board", "c split e=012, +10m, e keep", []Task{{"", "x", "board", "decide/vote", ballot, later, nil, nil}}},
	} {
		got := begin(t, c.net, time.Hour, world).play(c.moves).Tasks()
		for i := range got {
			got[i].ID = ""
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s after %q:\ngot  %v\nwant %v", c.net, c.moves, got, c.want)
		}
	}
}

func TestATaskKeepsItsIDUntilItIsAskedAnew(t *testing.T) {
	r := begin(t, sideBySide, 0, teams{"boss": "m", "staff": "a b c"})
	ids := func() []string { return mapped(r.Tasks(), func(t Task) string { return t.ID }) }
	first := ids()
	if r.play("+1h, c yes"); !slices.Equal(ids(), first[:3]) {
		t.Errorf("%v became %v", first, ids())
	}
	r.play("b amend x").expect("open: m/boss a/staff c/staff")
	if all := slices.Sorted(slices.Values(slices.Concat(first, ids()))); len(slices.Compact(all)) != 7 {
		t.Errorf("%v became %v", first, ids())
	}
}

func TestAnswersToOlderVersionsAreVoid(t *testing.T) {
	r := begin(t, "negotiation", 0, teams{"ours": "o", "theirs": "s t"}).play("s accept, +1m, t counter x")
	a := r.answerOf("o accept")
	a.Comment, a.Position, a.Void = "<b>fine</b>", "Manager@Sales", true
	if err := r.Answer(a, r.world); err != nil {
		t.Fatal(err)
	}
	r.restart()
	versions := []Version{{Number: 1, Parts: []string{"one", "two", "three"}, By: "paula", At: noon}, {Number: 2, Parts: []string{"x"}, By: "t", At: r.now}}
	want := []Answer{
		{Person: "s", Team: "theirs", Step: "answer", Choice: "accept", Version: versions[0].Hash(), At: noon, Void: true},
		{Person: "t", Team: "theirs", Step: "answer", Choice: "counter", Version: versions[0].Hash(), Parts: []string{"x"}, At: r.now, Void: true},
		{Person: "o", Team: "ours", Step: "answer", Choice: "accept", Version: versions[1].Hash(), Comment: a.Comment, Position: a.Position, At: r.now},
	}
	if !reflect.DeepEqual(r.Answers(), want) || !reflect.DeepEqual(r.Versions(), versions) {
		t.Errorf("answers %+v\nversions %+v", r.Answers(), r.Versions())
	}
}

func TestCallersCannotChangeARunThroughItsSlices(t *testing.T) {
	r := begin(t, "negotiation", 0, teams{"ours": "o", "theirs": "s"})
	a := r.answerOf("s counter x")
	if err := r.Answer(a, r.world); err != nil {
		t.Fatal(err)
	}
	before := r.stored()
	a.Parts[0], r.Current().Parts[0], r.Versions()[0].Parts[0], r.Answers()[0].Parts[0] = "!", "!", "!", "!"
	if r.stored() != before {
		t.Errorf("the run became %s", r.stored())
	}
}

func TestAHashCoversTheNumberAndEachPart(t *testing.T) {
	// printf '\0\0\0\0\0\0\0\1\0\0\0\0\0\0\0\2ab\0\0\0\0\0\0\0\1c' | sha256sum
	const want = "da077ff3048c298eed07da526ddf708fbea0a652518a988493b804416dd0008d"
	if got := (Version{Number: 1, Parts: []string{"ab", "c"}, By: "anyone", At: noon}).Hash(); got != want {
		t.Errorf("got %s", got)
	}
	for _, v := range []Version{{Number: 2, Parts: []string{"ab", "c"}}, {Number: 1, Parts: []string{"a", "bc"}}, {Number: 1, Parts: []string{"ab", "c", ""}}} {
		if v.Hash() == want {
			t.Errorf("%v has the same hash", v)
		}
	}
}

// BenchmarkAnswer is what a request costs: reading the run, answering, listing the tasks and storing it.
func BenchmarkAnswer(b *testing.B) {
	for _, voters := range []int{10, maxTeamSize} {
		world := teams{"voters": strings.Trim(fmt.Sprint(indexes(voters)), "[]")}
		started := begin(b, "vote", time.Hour, world).Run
		b.Run(fmt.Sprint(voters), func(b *testing.B) {
			for b.Loop() {
				(&trial{started, b, world, noon}).play("5 yes").Tasks()
			}
		})
	}
}
