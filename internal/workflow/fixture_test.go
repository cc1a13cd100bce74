package workflow

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/source"
)

var noon = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

// teams is a world: each team's people, with spaces between them.
type teams map[string]string

func (w teams) Select(team string) ([]Person, error) {
	return mapped(strings.Fields(w[team]), func(name string) Person { return Person(name) }), nil
}

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

func loadText(text string) (*Library, error) {
	return Load(&source.File{Name: "own.workflow", Text: text})
}

// netOf takes the name of a shipped net, or a text whose first workflow it returns.
func netOf(t tester, text string) *Net {
	t.Helper()
	name := text
	if spans := Spans(text); spans != nil {
		name = spans[0].Name
	} else {
		text = ""
	}
	library, err := loadText(text)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return library.Net(name)
}

// trial drives a run, and passes it through JSON before each move as a restart would.
type trial struct {
	*Run
	t     tester
	world World
	now   time.Time
}

func begin(t tester, net string, within time.Duration, w World) *trial {
	t.Helper()
	return beginNet(t, netOf(t, net), within, w)
}

func beginNet(t tester, n *Net, within time.Duration, w World) *trial {
	t.Helper()
	r, err := Start(n, "paula", []string{"one", "two", "three"}, within, w, noon)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return &trial{r, t, w, noon}
}

func (r *trial) stored() string {
	r.t.Helper()
	data, err := json.Marshal(r.Run)
	if err != nil {
		r.t.Fatalf("%v", err)
	}
	return string(data)
}

func (r *trial) restart() {
	r.t.Helper()
	data := r.stored()
	r.Run = &Run{}
	if err := json.Unmarshal([]byte(data), r.Run); err != nil {
		r.t.Fatalf("%v", err)
	}
}

// answerOf reads "PERSON[/TEAM] CHOICE [PART…]", where a split has "PERSON=DIGITS" for parts.
func (r *trial) answerOf(move string) Answer {
	words := strings.Fields(move)
	person, team, _ := strings.Cut(words[0], "/")
	a := Answer{Person: Person(person), Team: team, Choice: words[1], Version: r.Current().Hash(), At: r.now, Shares: map[Person][]int{}}
	for _, word := range words[2:] {
		to, digits, isShare := strings.Cut(word, "=")
		if !isShare {
			a.Parts = append(a.Parts, word)
		}
		for _, digit := range digits {
			a.Shares[Person(to)] = append(a.Shares[Person(to)], int(digit-'0'))
		}
	}
	return a
}

// play takes answers, and waits written as "+1h", with commas between them.
func (r *trial) play(moves string) *trial {
	r.t.Helper()
	for move := range strings.SplitSeq(moves, ", ") {
		r.restart()
		var err error
		if wait, notTime := time.ParseDuration(move); notTime == nil {
			r.now = r.now.Add(wait)
			err = r.Advance(r.world, r.now)
		} else if move != "" {
			err = r.Answer(r.answerOf(move), r.world)
		}
		if err != nil {
			r.t.Fatalf("%s: %v", move, err)
		}
	}
	return r
}

// expect compares with "accepted: REASON", "rejected: REASON" or "open: PERSON/TEAM …".
func (r *trial) expect(want string) {
	r.t.Helper()
	outcome, detail := r.Outcome()
	detail += strings.Join(mapped(r.Tasks(), func(t Task) string { return string(t.Person) + "/" + t.Team }), " ")
	if got := fmt.Sprintf("%s: %s", outcome, detail); got != want {
		r.t.Fatalf("got  %s\nwant %s", got, want)
	}
}
