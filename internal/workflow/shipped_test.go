package workflow

import (
	"reflect"
	"testing"
	"time"
)

func TestShippedWorkflowsDecide(t *testing.T) {
	one, three := teams{"approvers": "a"}, teams{"approvers": "a b c"}
	voters := teams{"voters": "a b c d"}
	vetoes := teams{"voters": "a b", "veto": "b v"}
	sides := teams{"ours": "o p", "theirs": "s t"}
	board := teams{"chair": "c", "experts": "e f g", "board": "x y"}
	for _, c := range []struct {
		name, net   string
		world       teams
		moves, want string
	}{
		{"at once", "none", nil, "", "accepted: no confirmation is needed"},

		{"waits", "approve", one, "+59m59s", "open: a/approvers"},
		{"yes", "approve", one, "a yes", "accepted: approved by a"},
		{"no", "approve", one, "a no", "rejected: refused by a"},
		{"expires", "approve", one, "+1h", "rejected: no answer in time from a"},
		{"one person found twice", "approve", teams{"approvers": "a a"}, "a yes", "accepted: approved by a"},

		{"waits for all", "multi-approve", three, "c yes, a yes", "open: b/approvers"},
		{"all agree", "multi-approve", three, "c yes, a yes, b yes", "accepted: approved by a, b and c"},
		{"one no ends it", "multi-approve", three, "c yes, a no", "rejected: refused by a"},
		{"the last says no", "multi-approve", three, "c yes, a yes, b no", "rejected: refused by b"},
		{"silence is not consent", "multi-approve", three, "b yes, +1h", "rejected: no answer in time from a and c"},
		{"a long list is cut", "multi-approve", teams{"approvers": "a b c d e f g"}, "+1h", "rejected: no answer in time from a, b, c, d, e and 2 more"},

		{"a safe lead does not close it", "quorum", voters, "a yes, b yes, c yes", "open: d/voters"},
		{"closes when all have answered", "quorum", voters, "a yes, b yes, c no, d abstain", "accepted: 2 yes, 1 no"},
		{"silence does not count", "quorum", voters, "a yes, +1h", "accepted: 1 yes, 0 no"},
		{"a tie", "quorum", voters, "a yes, b yes, c no, d no", "rejected: a tie: 2 yes, 2 no"},
		{"nobody answers", "quorum", voters, "+1h", "rejected: a tie: 0 yes, 0 no"},
		{"more no", "quorum", voters, "a no, b abstain, +1h", "rejected: outvoted: 0 yes, 1 no"},

		{"waits for veto holders", "vote", vetoes, "a yes, b/voters yes", "open: b/veto v/veto"},
		{"a veto ends it", "vote", vetoes, "a yes, v veto", "rejected: vetoed by v"},
		{"a voter's own veto", "vote", vetoes, "b/voters yes, b veto", "rejected: vetoed by b"},
		{"silent veto holders", "vote", vetoes, "a yes, +1h", "accepted: 1 yes, 0 no"},
		{"closes when all have answered", "vote", vetoes, "b/veto abstain, a yes, b yes, v abstain", "accepted: 2 yes, 0 no"},
		{"no veto holders", "vote", teams{"voters": "a"}, "a yes", "accepted: 1 yes, 0 no"},
		{"a tie", "vote", vetoes, "a yes, b/voters no, +1h", "rejected: a tie: 1 yes, 1 no"},

		{"theirs is asked first", "negotiation", sides, "", "open: s/theirs t/theirs"},
		{"theirs accepts", "negotiation", sides, "s accept, t accept", "accepted: version 1 accepted by s and t"},
		{"giving up", "negotiation", sides, "s counter x, o give-up", "rejected: o gave up at version 2"},
		{"a counter-proposal asks all but its author", "negotiation", sides, "s accept, t counter x", "open: o/ours p/ours s/theirs"},
		{"an old acceptance does not count", "negotiation", sides, "s accept, t counter x, o accept, p accept", "open: s/theirs"},
		{"an author must accept the next version", "negotiation", sides, "t counter x, s accept, o counter y", "open: p/ours s/theirs t/theirs"},
		{"agreement", "negotiation", sides, "s accept, t counter x, o accept, p accept, s accept", "accepted: version 2 accepted by o, p and s"},
		{"an author in both teams is not asked", "negotiation", teams{"ours": "s o", "theirs": "s"}, "s counter x", "open: o/ours"},
		{"an author alone", "negotiation", teams{"ours": "s", "theirs": "s"}, "s counter x", "rejected: nobody in ours or theirs is left to ask but whoever wrote version 2"},
		{"one deadline for all rounds", "negotiation", sides, "+50m, t counter x, o accept, +10m", "rejected: no answer in time from p and s"},

		{"the chair is asked first", "board", board, "", "open: c/chair"},
		{"declined", "board", board, "c decline", "rejected: declined by c"},
		{"only experts with a part are asked", "board", board, "c split e=02 g=1", "open: e/experts g/experts"},
		{"the board waits for every part", "board", board, "c split e=02 g=1, e keep", "open: g/experts"},
		{"passes", "board", board, "c split e=02 g=1, e revise A C, g keep, x yes, y abstain", "accepted: 1 yes, 0 no"},
		{"a tie", "board", board, "c split e=012, e keep, x yes, y no", "rejected: a tie: 1 yes, 1 no"},
		{"a silent chair", "board", board, "+1h", "rejected: no answer in time from c"},
		{"a silent expert", "board", board, "c split e=02 g=1, e keep, +1h", "rejected: no answer in time from g"},
		{"each stage has the deadline", "board", board, "+59m, c split e=012, +59m, e keep, +59m, x yes, +1m", "accepted: 1 yes, 0 no"},
		{"who changed a part does not vote", "board", teams{"chair": "c", "experts": "e f", "board": "e f"}, "c split e=0 f=12, e revise A, f keep", "open: f/board"},
		{"a board of authors", "board", teams{"chair": "c", "experts": "e", "board": "e"}, "c split e=012, e revise A B C", "rejected: nobody in board is left to ask but whoever wrote version 2"},
	} {
		t.Run(c.net+"/"+c.name, func(t *testing.T) { begin(t, c.net, time.Hour, c.world).play(c.moves).expect(c.want) })
	}
}

func TestShippedWorkflowsSayWhatARuleMustGive(t *testing.T) {
	for name, want := range map[string]struct {
		teams    []Team
		deadline bool
	}{
		"none":          {nil, false},
		"approve":       {[]Team{{Name: "approvers", Single: true}}, false},
		"multi-approve": {[]Team{{Name: "approvers"}}, false},
		"quorum":        {[]Team{{Name: "voters"}}, true},
		"vote":          {[]Team{{Name: "voters"}, {Name: "veto", Optional: true}}, true},
		"negotiation":   {[]Team{{Name: "ours"}, {Name: "theirs"}}, false},
		"board":         {[]Team{{Name: "chair", Single: true}, {Name: "experts"}, {Name: "board"}}, true},
	} {
		if n := netOf(t, name); !reflect.DeepEqual(n.Teams(), want.teams) || n.NeedsDeadline() != want.deadline {
			t.Errorf("%s: teams %v, deadline %t", name, n.Teams(), n.NeedsDeadline())
		}
	}
}
