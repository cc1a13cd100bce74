package workflow

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestShippedWorkflowsPassTheCheck(t *testing.T) {
	library, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{"none", "approve", "multi-approve", "quorum", "vote", "negotiation", "board"}; !slices.Equal(library.Names(), want) {
		t.Fatalf("shipped: %v", library.Names())
	}
	for _, name := range library.Names() {
		if report := library.Net(name).Check(); len(report.Faults) > 0 || !strings.HasPrefix(report.String(), name+": ok (") {
			t.Error(report)
		}
	}
}

// altered returns a shipped net under the name w, with one piece of its text replaced.
func altered(t *testing.T, name, old, replacement string) string {
	t.Helper()
	text := netOf(t, name).Source()
	if !strings.Contains(text, old) {
		t.Fatalf("%s lacks %q", name, old)
	}
	return strings.Replace(strings.Replace(text, old, replacement, 1), "workflow "+name, "workflow w", 1)
}

func TestCheckFindsEachFaultAndTheWayThere(t *testing.T) {
	for _, c := range []struct{ name, net, want string }{
		{"a tie that nothing handles", altered(t, "quorum", "tie:  from", "# from"), `
  dead end: nobody is asked and no step can fire, with tokens left in closed
    with 1 in voters, a deadline of 1h
    1. open
    2. vote: voters#1 says abstain
    3. all-answered`},
		{"a dead end that takes three people", altered(t, "quorum", "if count(ayes) > count(noes)", "if count(ayes) > count(noes) and count(noes) = 0"), `
  dead end: nobody is asked and no step can fire, with tokens left in ayes, noes and closed
    with 3 in voters, a deadline of 1h
    1. open
    2. vote: voters#1 says yes
    3. vote: voters#2 says yes
    4. vote: voters#3 says no
    5. all-answered`},
		{"a dead end that a deadline hides", altered(t, "multi-approve", `no:  to rejected because "refused by {who}";`, "no: clear waiting;"), `
  dead end: no token is left, and none has reached accepted or rejected
    with 1 in approvers, no deadline
    1. open
    2. approve: approvers#1 says no`},
		{"an optional team that is empty", `workflow w { optional team t; place p;
			a: from start select t into p; b: ask p { yes: to accepted; } }`, `
  dead end: no token is left, and none has reached accepted or rejected
    with 0 in t, no deadline
    1. a`},
		{"a dead end only after a late answer", `workflow w { team t; place clock, asked, cooling, cool;
			a: from start to clock select t into asked;
			b: ask asked { yes: to cooling; }
			c: from cooling after 1h to cool;
			d: from clock, cool until 1d to accepted;
			e: from clock after 1d if empty(cooling) and empty(cool) to rejected; }`, `
  dead end: nobody is asked and no step can fire, with tokens left in clock and cool
    with 1 in t, no deadline
    1. a
    2. 86399s pass
    3. b: t#1 says yes
    4. 1h pass
    5. c`},
		{"a step behind another", altered(t, "quorum", "pass: from", "early: from closed if count(ayes) <= count(noes) and count(ayes) >= count(noes) to rejected; pass: from"), `
  never fires: the step tie (line 16) is never taken with teams of up to 3`},
		{"a choice that is never open", altered(t, "approve", "no:  to", "no: if version > 1 to"), `
  never fires: the choice no of the step approve (line 6) is never offered with teams of up to 1`},
		{"rounds without a bound", altered(t, "negotiation", "if version < 10 ", ""), `
  endless cycle: this can go round for ever: answer and ask-again
    with 1 in ours, 1 in theirs, no deadline
    1. open
    2. answer: theirs#1 says counter
    3. ask-again
    4. answer: ours#1 says counter
    5. ask-again
    6. answer: theirs#1 says counter
    7. ask-again`},
		{"steps that spin", `workflow w { place p; a: from start to p; b: from p to start; }`, `
  endless cycle: steps go round without waiting for anybody
    with no deadline
    1. a
    2. b
    3. a
    4. b
    5. and so on`},
		{"a timer that starts again", altered(t, "approve", `after deadline to rejected because "no answer in time from {who}"`, "after 1d to asked"), `
  endless cycle: this can go round for ever: expire
    with 1 in approvers, no deadline
    1. open
    2. 1d pass
    3. expire`},
		{"tokens pile up", `workflow w { place heap; a: from start to start, heap; }`, `
  unbounded place: heap gets more than 20 tokens
    with no deadline
    1. a
    2. a
    3. and so on`},
		{"answers pile up", `workflow w { team t; place p, heap; a: from start select t into p; b: ask p { more: to p, heap; yes: to accepted; } }`, `
  unbounded place: heap gets more than 22 tokens
    with 1 in t, no deadline
    1. a
    2. b: t#1 says more
    3. b: t#1 says more
    4. and so on`},
		{"accepted at once", `workflow w { a: from start to accepted; }`, `
  accepted without an answer: nobody has answered version 1
    with no deadline
    1. a`},
		{"accepted by way of none", `workflow w { a: from start use none { accepted: to accepted; rejected: to rejected; } }`, `
  accepted without an answer: nobody has answered version 1
    with no deadline
    1. a
    2. a/pass
    3. a/accepted`},
		{"silence taken for consent", altered(t, "approve", "after deadline to rejected", "after deadline to accepted"), `
  accepted without an answer: nobody has answered version 1
    with 1 in approvers, a deadline of 1h
    1. open
    2. 1h pass
    3. expire`},
		{"a new version that nobody sees", altered(t, "approve", "no:  to", "amend: propose to accepted; no: to"), `
  accepted without an answer: nobody has answered version 2
    with 1 in approvers, no deadline
    1. open
    2. approve: approvers#1 says amend`},
		{"an author who accepts alone", altered(t, "approve", "no:  to", "amend: if version = 1 propose to asked; no: to"), `
  accepted without an answer: only its author has answered version 2; select with except author
    with 1 in approvers, no deadline
    1. open
    2. approve: approvers#1 says amend
    3. approve: approvers#1 says yes`},
		{"a dead end when one person is in two teams", `workflow w { single team a, b; place p, q, r;
			open: from start select a into p;
			write: ask p { amend: propose to q; }
			pass-on: from q select a into r select b except author into r;
			last: ask r { yes: if count(r) = 2 to rejected; } }`, `
  dead end: nobody is asked and no step can fire, with tokens left in r
    with 1 in a, 1 in b, the same people in every team, no deadline
    1. open
    2. write: person#1 says amend
    3. pass-on`},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got, want := netOf(t, c.net).Check().String(), "w: 1 fault"+c.want; got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}

func TestCheckPassesSoundNetsThatNeedMoreThanTheUsual(t *testing.T) {
	for name, text := range map[string]string{
		"seven must agree": `workflow w { team t; place on, asked, ayes;
			a: from start to on select t into asked;
			b: ask asked { yes: to ayes; no; }
			c: from on if count(ayes) >= 7 to accepted;
			d: from on if empty(asked) to rejected; }`,
		"thirty reminders": `workflow w { single team t; place asked, sent;
			a: from start select t into asked;
			b: ask asked { yes: to accepted; }
			c: from asked after 1d if count(sent) < 30 to asked, sent;
			d: from asked after 1d to rejected; }`,
		"a deadline before or after a fixed time": `workflow w { single team t; needs deadline; place asked;
			a: from start select t into asked;
			b: ask asked { yes: to accepted; }
			c: from asked after 7d to rejected;
			d: from asked after deadline to rejected; }`,
		"a negotiation, then a vote": `workflow w { team a, b, c; optional team d; place agreed;
			talk: from start use negotiation with ours = a, theirs = b { accepted: to agreed; rejected: to rejected; }
			vote: from agreed use vote with voters = c, veto = d { accepted: to accepted; rejected: to rejected; } }`,
		"a version that is read much later": `workflow w { single team a, b; place p, q, r, s;
			open: from start select a into p;
			write: ask p { amend: if version < 3 propose to p; done: to q; }
			pass-on: from q select b into r;
			last: ask r { yes: to s; }
			second: from s if version = 2 to accepted;
			third: from s if version = 3 to accepted;
			first: from s to rejected; }`,
		"two subnets side by side": sideBySide,
		"subnets within subnets":   nested,
	} {
		if report := netOf(t, text).Check(); len(report.Faults) > 0 {
			t.Errorf("%s: %s", name, report)
		}
	}
}

// wide asks many teams at once, so that its states multiply.
func wide(teams int) string {
	text := "workflow w { place on; stop: from on after 1d to rejected;"
	open := "open: from start to on"
	for i := range teams {
		text += strings.ReplaceAll("team tN; place pN, aN, bN, cN; sN: ask pN { a: to aN; b: to bN; c: to cN; }\n", "N", fmt.Sprint(i))
		open += fmt.Sprintf(" select t%d into p%[1]d", i)
	}
	return text + open + "; }"
}

func TestCheckRefusesANetWithTooManyStates(t *testing.T) {
	report := netOf(t, wide(maxTeams)).Check()
	if len(report.Faults) != 1 || report.Faults[0].Kind != TooLarge || report.States > 50_000 {
		t.Errorf("%d states: %s", report.States, report)
	}
}

func BenchmarkCheck(b *testing.B) {
	for name, text := range map[string]string{"vote": "vote", "negotiation": "negotiation", "board": "board", "too large": wide(maxTeams)} {
		n := netOf(b, text)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				n.Check()
			}
		})
	}
}
