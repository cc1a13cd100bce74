package workflow

import (
	"fmt"
	"iter"
	"slices"
	"time"
)

// Task is a question that waits for one person.
type Task struct {
	ID         string // the same while it waits, and new when it is asked anew
	Person     Person
	Team, Step string
	Choices    []Choice
	Deadline   time.Time // when it lapses if nobody answers anything; zero if never
	Parts      []int     // the parts that Answer.Parts would replace, counted from 0
	Among      []Person  // who may be given parts in a split
}

// Choice is one way to answer a task.
type Choice struct {
	Name  string
	Needs Input
}

// Input is what a choice needs beside its name.
type Input int

// The inputs.
const (
	Nothing  Input = iota
	NewParts       // Answer.Parts: a counter-proposal, or a revision
	Shares         // Answer.Shares: a split
)

// question is a token that an interactive step waits on.
type question struct {
	step    *step
	index   int // in its place
	token   token
	choices []*choice
}

func (r *Run) questions() iter.Seq[question] {
	return func(yield func(question) bool) {
		for _, s := range r.net.flatSteps {
			if !r.open() || !s.asks || !r.ready(s) {
				continue
			}
			whole, shared := r.offered(s, false), r.offered(s, true)
			for i, t := range r.Marking[s.from[0]] {
				q := question{s, i, t, whole}
				if t.Share != nil {
					q.choices = shared
				}
				if t.Person != "" && len(q.choices) > 0 && r.inTime(s, t) && !yield(q) {
					return
				}
			}
		}
	}
}

// offered returns the choices that are open to someone with or without a share.
func (r *Run) offered(s *step, hasShare bool) []*choice {
	var open []*choice
	for i := range s.choices {
		c := &s.choices[i]
		if r.holds(c.guard) && (c.action != revise || hasShare) && (c.action != split || len(r.peopleIn(c.among)) > 0) {
			open = append(open, c)
		}
	}
	return open
}

func (r *Run) asksAnybody() bool {
	for range r.questions() {
		return true
	}
	return false
}

func (r *Run) taskID(q question) string {
	return fmt.Sprintf("%d-%d-%d", len(r.History), slices.Index(r.net.flatSteps, q.step), q.token.Serial)
}

// Tasks returns what waits for whom, as of the last Start, Answer or Advance.
func (r *Run) Tasks() []Task {
	var tasks []Task
	for q := range r.questions() {
		t := Task{ID: r.taskID(q), Person: q.token.Person, Team: q.token.Team, Step: q.step.name}
		for _, c := range q.choices {
			needs := NewParts
			switch c.action {
			case plain:
				needs = Nothing
			case propose:
				t.Parts = indexes(len(r.current().Parts))
			case revise:
				t.Parts = slices.Clone(q.token.Share)
			case split:
				needs, t.Among = Shares, r.peopleIn(c.among)
			}
			t.Choices = append(t.Choices, Choice{c.name, needs})
		}
		tasks = append(tasks, t)
	}
	r.setDeadlines(tasks)
	return tasks
}

func indexes(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// setDeadlines lets time pass on a copy of the run, and notes when each task is
// gone. Any timed step may be what ends it, not only its own "until".
func (r *Run) setDeadlines(tasks []Task) {
	const lookAhead = 50 // timers
	e := r.engine(anybody{})
	for range lookAhead {
		due := e.Next()
		if due.IsZero() || e.advance(due) != nil {
			return
		}
		waiting := map[string]bool{}
		for q := range e.questions() {
			waiting[e.taskID(q)] = true
		}
		for i, t := range tasks {
			if t.Deadline.IsZero() && !waiting[t.ID] {
				tasks[i].Deadline = due
			}
		}
	}
}

// anybody is a world in which every team is one person.
type anybody struct{}

func (anybody) Select(team string) ([]Person, error) { return []Person{Person("one of " + team)}, nil }
