package workflow

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

// drawNet writes a small net whose tokens mostly move forwards, so that it can be explored to the end.
func drawNet(t *rapid.T) string {
	pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "pick") }
	guard := func() string {
		return pick("", "", "if empty(p)", "if not empty(r)", "if count(q) > count(r)", "if count(r) = 2", "if version = 2")
	}
	text := "workflow w { team t; place on, p, q, r; open: from start to on select t into p clear q, r;\n"
	text += fmt.Sprintf("first: ask p { a: to q; b: %s to %s; c: if version < 3 propose %s; }\n", guard(), pick("r", "accepted", "rejected"), pick("", "to r", "select t except author into p"))
	text += pick("", fmt.Sprintf("second: ask q %s { a: to %s; }\n", guard(), pick("r", "accepted")))
	for i := range rapid.IntRange(1, 4).Draw(t, "steps") {
		text += fmt.Sprintf("s%d: from %s %s %s to %s;\n", i, pick("on", "on", "q", "on, q"), guard(), pick("", "", "after 1h"), pick("r", "accepted", "rejected"))
	}
	return text + "}"
}

// The checker merges states that it takes to be alike. Plain random play does not.
func TestCheckMissesNothingThatRandomPlayMeets(t *testing.T) {
	faultsMet := 0
	seeded.Check(t, func(t *rapid.T) {
		text := drawNet(t)
		n := netOf(t, text)
		report := n.Check().String()
		for range 10 {
			r := beginNet(t, n, 0, teams{"t": strings.Join(drawTeam(t, 1, usualTeam), " ")})
			for r.open() {
				step, choice := r.randomMove(t)
				if strings.Contains(report, "never fires: the step "+step+" ") || strings.Contains(report, "the choice "+choice+" of the step "+step+" ") {
					t.Fatalf("%s fired with %s, but\n%s\n%s", step, choice, report, text)
				}
			}
			for words, kind := range map[string]FaultKind{"nobody is asked": DeadEnd, "nobody has answered": NoAnswer, "only its author": NoAnswer} {
				if strings.Contains(r.Reason, words) {
					if faultsMet++; !strings.Contains(report, "\n  "+string(kind)) {
						t.Fatalf("%s, but\n%s\n%s", r.Reason, report, text)
					}
				}
			}
		}
	})
	if faultsMet < 50 {
		t.Errorf("random play met only %d faults", faultsMet)
	}
}

// randomMove gives some answer, which it returns, or waits for the next timer.
func (r *trial) randomMove(t *rapid.T) (step, choice string) {
	var err error
	if tasks := r.Tasks(); len(tasks) == 0 || !r.Next().IsZero() && rapid.IntRange(0, 3).Draw(t, "waits") == 3 {
		r.now = r.Next()
		err = r.Advance(r.world, r.now)
	} else {
		task := rapid.SampledFrom(tasks).Draw(t, "task")
		c := rapid.SampledFrom(task.Choices).Draw(t, "choice")
		a := r.answerOf(string(task.Person) + " " + c.Name)
		if a.Step = task.Step; c.Needs == NewParts {
			a.Parts = []string{a.Version}
		}
		step, choice, err = task.Step, c.Name, r.Answer(a, r.world)
	}
	if err != nil {
		t.Fatal(err)
	}
	return step, choice
}
