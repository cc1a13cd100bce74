package workflow

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Why an answer is refused. Test for them with errors.Is.
var (
	ErrClosed        = errors.New("the proposal is closed")
	ErrNotAsked      = errors.New("not asked")
	ErrAnswered      = errors.New("answered already")
	ErrAmbiguous     = errors.New("asked more than one question")
	ErrStaleVersion  = errors.New("the answer is not to the current version")
	ErrUnknownChoice = errors.New("unknown choice")
	ErrBadInput      = errors.New("bad input")
)

// Answer is what one person said to one task.
type Answer struct {
	Person   Person `json:"person"`
	Team     string `json:"team"` // may be left out, like Step, if only one task fits the rest
	Step     string `json:"step"`
	Choice   string `json:"choice"`
	Version  string `json:"version"` // the Hash of the version that it answers
	Comment  string `json:"comment,omitempty"`
	Position string `json:"position,omitempty"`

	// Parts is the whole of a counter-proposal, of any length. In a revision it is
	// one text for each of Task.Parts, in that order.
	Parts []string `json:"parts,omitempty"`
	// Shares gives each part, counted from 0, to exactly one of Task.Among.
	Shares map[Person][]int `json:"shares,omitempty"`

	At   time.Time `json:"at"`
	Void bool      `json:"void,omitempty"` // set by Answers: there is a newer version
}

func (a Answer) clone() Answer {
	shares := a.Shares
	a.Parts, a.Shares = append([]string(nil), a.Parts...), nil
	for person, share := range shares {
		if a.Shares == nil {
			a.Shares = map[Person][]int{}
		}
		a.Shares[person] = slices.Clone(share)
	}
	return a
}

// Answers returns every answer so far, the oldest first.
func (r *Run) Answers() []Answer {
	hash := r.current().Hash()
	return mapped(r.Given, func(a Answer) Answer {
		a.Void = a.Version != hash
		return a.clone()
	})
}

// Answer advances the run to a.At, and then takes the answer. The person must
// still be in the team, as w sees it. After an error the answer has changed
// nothing, though the run has advanced.
func (r *Run) Answer(a Answer, w World) error {
	if err := r.Advance(w, a.At); err != nil {
		return err
	}
	e := r.engine(w)
	if err := e.answer(a); err != nil {
		return err
	}
	*r = *e.Run
	return nil
}

func (e *engine) answer(a Answer) error {
	q, err := e.questionFor(a)
	if err != nil {
		return err
	}
	people, err := e.members(q.token.Team)
	if err != nil {
		return err
	}
	if !slices.Contains(people, a.Person) {
		return fmt.Errorf("%w: %q is no longer in the team %s", ErrNotAsked, a.Person, q.token.Team)
	}
	if a.Version != e.current().Hash() {
		return fmt.Errorf("%w, which is number %d", ErrStaleVersion, len(e.History))
	}
	i := slices.IndexFunc(q.choices, func(c *choice) bool { return c.name == a.Choice })
	if i < 0 {
		return fmt.Errorf("%w %.60q: the choices are %s", ErrUnknownChoice, a.Choice, inWords(mapped(q.choices, func(c *choice) string { return c.name })))
	}
	if err := e.checkInput(q, q.choices[i], a); err != nil {
		return err
	}
	a.Team, a.Step, a.At, a.Void = q.token.Team, q.step.name, e.Now, false
	if err := e.choose(q, q.choices[i], a.clone()); err != nil {
		return err
	}
	return e.settle()
}

func (r *Run) questionFor(a Answer) (question, error) {
	if !r.open() {
		return question{}, fmt.Errorf("%w: %s", ErrClosed, r.Reason)
	}
	fits := func(person Person, team, step string) bool {
		return person == a.Person && (a.Team == "" || a.Team == team) && (a.Step == "" || a.Step == step)
	}
	var found question
	for q := range r.questions() {
		switch {
		case !fits(q.token.Person, q.token.Team, q.step.name):
		case found.step == nil:
			found = q
		case found.step != q.step || found.token.Team != q.token.Team:
			return question{}, fmt.Errorf("%w: name the team and step, such as %s and %s, or %s and %s", ErrAmbiguous,
				found.token.Team, found.step.name, q.token.Team, q.step.name)
		}
	}
	if found.step != nil {
		return found, nil
	}
	for _, old := range r.Given {
		if fits(old.Person, old.Team, old.Step) && old.Version == a.Version {
			return question{}, fmt.Errorf("%w: %q said %s", ErrAnswered, a.Person, old.Choice)
		}
	}
	return question{}, fmt.Errorf("%w: no such question waits for %q", ErrNotAsked, a.Person)
}

func (r *Run) checkInput(q question, c *choice, a Answer) error {
	parts := r.current().Parts
	switch {
	case len(a.Shares) > 0 && c.action != split:
		return fmt.Errorf("%w: %s takes no shares", ErrBadInput, c.name)
	case len(a.Parts) > 0 && c.action != propose && c.action != revise:
		return fmt.Errorf("%w: %s takes no new parts", ErrBadInput, c.name)
	case c.action == plain:
		return nil
	case c.action == split:
		return checkShares(a.Shares, r.peopleIn(c.among), len(parts))
	case c.action == propose && slices.Equal(a.Parts, parts):
		return fmt.Errorf("%w: the new version changes nothing", ErrBadInput)
	case c.action == revise && len(a.Parts) != len(q.token.Share):
		return fmt.Errorf("%w: give one text for each part of the share, which has %d, not %d", ErrBadInput, len(q.token.Share), len(a.Parts))
	}
	return checkParts(a.Parts)
}

// choose fires an interactive step.
func (e *engine) choose(q question, c *choice, a Answer) error {
	t, place := q.token, q.step.from[0]
	reason := e.explain(c.because, t)
	e.Given = append(e.Given, a)
	e.take(place, q.index)
	e.count(q.step, c, a.Person)
	switch c.action {
	case plain:
		// One who was asked twice in a row starts again at the first question.
		if t.Back == "" {
			t.Back = place
		}
	case propose:
		e.newVersion(a.Parts, []Person{a.Person})
		t = token{Person: t.Person, Team: t.Team}
	case revise:
		t.Revised = a.Parts
	case split:
		e.split(c, a.Shares)
		t = token{Person: t.Person, Team: t.Team}
	}
	return e.apply(q.step, c.effect, t, reason)
}
