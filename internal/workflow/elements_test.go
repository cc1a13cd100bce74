package workflow

import (
	"slices"
	"strings"
	"testing"
	"time"
)

const sideBySide = `workflow w {
	single team boss; team staff; place left, right, approved, agreed;
	open: from start to left, right;
	first:  from left use approve with approvers = boss { accepted: to approved; rejected: to rejected; }
	second: from right use amendable with people = staff { accepted: to agreed; rejected: to rejected; }
	both: from approved, agreed to accepted;
}
workflow amendable {
	team people; place on, asked, agreed;
	open: from start to on select people into asked;
	say: ask asked { yes: to agreed; amend: if version = 1 propose; }
	pass: from on if empty(asked) to accepted;
}`

const nested = `workflow w { team all;
	outer: from start use middle with some = all { accepted: to accepted; rejected: to rejected because "the middle said no"; } }
workflow middle { team some;
	inner: from start use vote with voters = some { accepted: to accepted; rejected: to rejected; } }`

const window = `workflow w { single team t; place asked;
	open: from start select t into asked;
	say: ask asked after 1h until 3h { yes: to accepted; }
	late: from asked after 4h to rejected; }`

func TestElementsOfANet(t *testing.T) {
	const hurried = `workflow w { team t; place on, asked, said;
		open: from start to on select t into asked;
		say: ask asked { yes: to said; }
		quick: from on, said until 1h to accepted;
		slow: from on if not empty(said) to rejected; }`
	const escalating = `workflow w { team low, high; place on, asked;
		open: from start to on select low into asked;
		up: from on after 1h select high into asked select low into asked;
		say: ask asked { yes: to accepted; } }`
	const repeated = `workflow w { team t; place on, asked, first, second;
		open: from start to on select t into asked;
		read: ask asked { ok: to first; amend: propose; }
		sure: ask first { yes: to second; }
		pass: from on if empty(asked) and empty(first) to accepted; }`
	one, two := teams{"t": "a"}, teams{"t": "a b"}
	both := teams{"boss": "m", "staff": "a b c"}
	for _, c := range []struct {
		name, net   string
		world       teams
		moves, want string
	}{
		{"nobody is asked before after", window, one, "+59m59s", "open: "},
		{"after includes its moment", window, one, "+1h", "open: a/t"},
		{"an answer in the window", window, one, "+2h59m59s, a yes", "accepted: accepted at the step say"},
		{"until excludes its moment", window, one, "+3h", "open: "},
		{"a step within its until", hurried, one, "+59m, a yes", "accepted: accepted at the step quick"},
		{"a step past its until", hurried, one, "+1h, a yes", "rejected: rejected at the step slow"},
		{"select adds only those who are missing", escalating, teams{"low": "a", "high": "z"}, "+1h", "open: a/low z/high"},
		{"a deadline that the net ignores rejects", escalating, teams{"low": "a", "high": "z"}, "+24h", "rejected: not decided by the deadline"},
		{"a new version asks again from the first question", repeated, two, "a ok, a yes, b amend x, a ok", "open: a/t"},
		{"subnets run side by side", sideBySide, both, "a yes", "open: m/boss b/staff c/staff"},
		{"both subnets accept", sideBySide, both, "a yes, m yes, b yes, c yes", "accepted: accepted at the step both"},
		{"a subnet's reason is passed on", sideBySide, both, "m no", "rejected: refused by m"},
		{"a new version asks again, in an ended subnet too", sideBySide, both, "m yes, a yes, b amend x", "open: m/boss c/staff a/staff"},
		{"subnets nest", nested, teams{"all": "a"}, "a yes", "accepted: 1 yes, 0 no"},
		{"the outer reason wins", nested, teams{"all": "a"}, "+24h", "rejected: the middle said no"},

		{"an unchecked net cannot pass unanswered", `workflow w { a: from start to accepted; }`, nil, "",
			"rejected: the workflow w is faulty: it would accept a version that nobody has answered"},
		{"an author cannot accept alone", sideBySide, teams{"boss": "a", "staff": "a"}, "a/staff amend x, a yes", "rejected: only its author, a, has answered version 2"},
		{"an unchecked net cannot hang", `workflow w { place p; a: from start to p; }`, nil, "", "rejected: the workflow w is faulty: nobody is asked and no step can fire"},
		{"an unchecked net cannot spin", `workflow w { a: from start to start; }`, nil, "", "rejected: the workflow w is faulty: its steps go round without end"},
		{"an unchecked net cannot grow", `workflow w { place p; a: from start to start, p; }`, nil, "", "rejected: the workflow w is faulty: tokens pile up in p"},
		{"rejected wins over accepted", `workflow w { team t; place p; a: from start select t into p; b: ask p { yes: to accepted, rejected; } }`, one, "a yes", "rejected: rejected at the step b"},
	} {
		t.Run(c.name, func(t *testing.T) { begin(t, c.net, 24*time.Hour, c.world).play(c.moves).expect(c.want) })
	}
}

func TestASubnetsNeedForADeadlineIsItsUsers(t *testing.T) {
	if !netOf(t, nested).NeedsDeadline() || netOf(t, sideBySide).NeedsDeadline() {
		t.Error("only the net that holds a vote needs a deadline")
	}
}

func TestNextNamesEachTimerInTurn(t *testing.T) {
	r := begin(t, window, 0, teams{"t": "a"})
	var due []time.Duration
	for next := r.Next(); !next.IsZero(); next = r.Next() {
		due = append(due, next.Sub(noon))
		r.play(next.Sub(r.now).String())
	}
	if want := []time.Duration{time.Hour, 3 * time.Hour, 4 * time.Hour}; !slices.Equal(due, want) {
		t.Errorf("timers at %v, want %v", due, want)
	}
	r.expect("rejected: rejected at the step late")
}

func TestTimersThatPassedUnseenFireAsOfTheirTime(t *testing.T) {
	const chain = `workflow w { team t; place a, b, asked;
		one: from start after 1h to a;
		two: from a after 1h to b;
		open: from b after 1h select t into asked;
		say: ask asked { yes: to accepted; }
		late: from asked after 1h to rejected; }`
	punctual := begin(t, chain, 0, teams{"t": "x"}).play("+1h, +1h, +1h, +30m")
	stopped := begin(t, chain, 0, teams{"t": "x"}).play("+3h30m")
	if punctual.stored() != stopped.stored() || !stopped.Next().Equal(noon.Add(4*time.Hour)) {
		t.Errorf("on time: %s\nstopped: %s", punctual.stored(), stopped.stored())
	}
}

func TestJoinMergesTheRevisedParts(t *testing.T) {
	world := teams{"chair": "c", "experts": "e f g", "board": "x"}
	r := begin(t, "board", time.Hour, world).play("c split e=20 f=1, +5m, f revise B, e revise A three")
	v := r.Current()
	if strings.Join(v.Parts, " ") != "A B three" || v.Number != 2 || v.By != "e" || !slices.Equal(v.With, []Person{"f"}) || !v.At.Equal(r.now) {
		t.Errorf("joined: %+v", v)
	}
	r = begin(t, "board", time.Hour, world).play("c split e=20 f=1, f revise two, e keep")
	if len(r.Versions()) != 1 {
		t.Errorf("revisions that change nothing made %+v", r.Current())
	}
}
