package admin

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy"
)

// Someone is a subject, and their name for showing.
type Someone struct {
	Subject string `json:"subject"`
	Name    string `json:"name"`
}

func someone(p *policy.Policy, subject string, at time.Time) Someone {
	person, _ := p.Person(policy.Subject(subject), at)
	return Someone{subject, cmp.Or(person.Name, subject)}
}

// Summary is a proposal in a list.
type Summary struct {
	ID       int64     `json:"id"`
	Title    string    `json:"title"`
	State    State     `json:"state"`
	Sphere   string    `json:"sphere"`
	Proposer Someone   `json:"proposer,omitzero"` // none for a request to be enrolled
	Created  time.Time `json:"created"`
	Deadline time.Time `json:"deadline,omitzero"`
}

// Proposal is all that a caller may see of one.
type Proposal struct {
	Summary
	Position  string      `json:"position,omitempty"` // the proposer's
	Applicant *Applicant  `json:"applicant,omitempty"`
	Why       string      `json:"why,omitempty"`
	Rule      charter.Way `json:"rule"`

	Versions    []Version         `json:"versions"` // the last is the current one
	Differences []edit.Difference `json:"differences"`
	Impact      Impact            `json:"impact"`
	Stale       bool              `json:"stale,omitempty"`    // the policy has changed since, and the impact is being worked out again
	Obstacle    string            `json:"obstacle,omitempty"` // why it would fail if it passed now

	Answers []Answer `json:"answers,omitempty"`
	Waiting []Task   `json:"waiting,omitempty"`
	Yours   []Task   `json:"yours,omitempty"` // those of Waiting that are the caller's

	Reason        string    `json:"reason,omitempty"` // once it is closed
	Closed        time.Time `json:"closed,omitzero"`
	PolicyVersion int64     `json:"policy_version,omitempty"` // that it made

	run *workflow.Run
}

// Current returns the version that answers are to.
func (p Proposal) Current() Version { return p.Versions[len(p.Versions)-1] }

// Picture returns the workflow as SVG, with the proposal's tokens on it. All text in it is escaped.
func (p Proposal) Picture() []byte { return p.run.Net().Draw(p.run) }

// Version is a proposal's operations at one stage.
type Version struct {
	Number     int       `json:"number"`
	Hash       string    `json:"hash"`
	By         Someone   `json:"by,omitzero"`
	Time       time.Time `json:"time"`
	Operations []string  `json:"operations"`
}

// Answer is what somebody has said.
type Answer struct {
	Someone
	Position string    `json:"position"`
	Team     string    `json:"team"`
	Choice   string    `json:"choice"`
	Comment  string    `json:"comment,omitempty"`
	Version  string    `json:"version"` // its hash
	Time     time.Time `json:"time"`
	Void     bool      `json:"void,omitempty"` // there is a newer version
}

// Task is a question that waits for somebody.
type Task struct {
	Someone
	Team     string    `json:"team"`
	Step     string    `json:"step"`
	Choices  []Choice  `json:"choices"`
	Deadline time.Time `json:"deadline,omitzero"`
	Parts    []int     `json:"parts,omitempty"` // the operations that a revision replaces, counted from 0
	Among    []Someone `json:"among,omitempty"` // who can be given parts in a split
}

// Choice is one way to answer.
type Choice struct {
	Name  string `json:"name"`
	Needs string `json:"needs,omitempty"` // NeedsOperations or NeedsShares
}

// What a choice may need.
const (
	NeedsOperations = "operations"
	NeedsShares     = "shares"
)

func tasksOf(p *policy.Policy, tasks []workflow.Task, at time.Time) (all []Task) {
	for _, t := range tasks {
		task := Task{Someone: someone(p, string(t.Person), at), Team: t.Team, Step: t.Step, Deadline: t.Deadline.UTC(), Parts: t.Parts}
		for _, c := range t.Choices {
			task.Choices = append(task.Choices, Choice{c.Name, map[workflow.Input]string{workflow.NewParts: NeedsOperations, workflow.Shares: NeedsShares}[c.Needs]})
		}
		for _, person := range t.Among {
			task.Among = append(task.Among, someone(p, string(person), at))
		}
		all = append(all, task)
	}
	return all
}

func summaryOf(p *policy.Policy, stored store.Proposal, at time.Time) Summary {
	return Summary{stored.ID, stored.Title, State(stored.State), stored.Sphere, someone(p, stored.Proposer, at), stored.Created, stored.Due}
}

// Among chooses the proposals of a list.
type Among string

// The lists.
const (
	AmongWaiting Among = "waiting" // for the caller's answer
	AmongMine    Among = "mine"    // that the caller has proposed, or been asked about
	AmongAll     Among = "all"     // and those of the spheres where they see proposals
)

// Proposals returns those below an id, or below any for 0, the newest first. next is 0 on the last page.
func (s *Service) Proposals(ctx context.Context, c Caller, among Among, before int64) (list []Summary, next int64, err error) {
	v, q := s.Look(ctx, c), store.ProposalQuery{Subject: c.subject(), Before: before, Limit: PageSize + 1}
	switch among {
	case AmongWaiting:
		q.Waiting = true
	case AmongAll:
		q.Everywhere, q.Spheres = v.sees(charter.SeeProposals, v.charter.Root()), v.spheres(charter.SeeProposals)
	case AmongMine:
	default:
		return nil, 0, badInput("the list is one of %s, %s and %s", AmongWaiting, AmongMine, AmongAll)
	}
	stored, err := s.opts.Store.Proposals(ctx, q)
	for _, one := range stored {
		list = append(list, summaryOf(v.policy, one, s.now()))
	}
	list, next = page(list, func(one Summary) int64 { return one.ID })
	return list, next, err
}

// visible also returns the view in which to show it.
func (s *Service) visible(ctx context.Context, c Caller, id int64) (r *record, v *View, err error) {
	r, concerns, err := s.load(ctx, id, c.subject())
	if err != nil {
		return nil, nil, err
	}
	v = s.Look(ctx, c)
	if r == nil || !concerns && !v.sees(charter.SeeProposals, r.Sphere) {
		return nil, nil, unseen("proposal")
	}
	if concerns && r.open() && r.Proposer != c.subject() {
		v.secrets = s.secretsOfAll(ctx, c, v)
	}
	return r, v, nil
}

// Proposal returns one that concerns the caller, or is of a sphere where they see proposals.
func (s *Service) Proposal(ctx context.Context, c Caller, id int64) (Proposal, error) {
	r, view, err := s.visible(ctx, c, id)
	behind := func() bool {
		return s.opts.Managed && r.open() && (r.Basis != s.version.Load() || !r.Due.IsZero() && !s.now().Before(r.Due))
	}
	if err == nil && behind() && s.awaitReview(ctx, id) {
		r, view, err = s.visible(ctx, c, id)
	}
	if err != nil {
		return Proposal{}, err
	}
	inForce, now := s.policy(), s.now()
	p := Proposal{
		Summary: summaryOf(inForce, r.Proposal, now), Position: r.Position, Applicant: r.Applicant, Why: r.Why, Rule: r.Way,
		Differences: hide(view.secrets, r.Differences), Impact: view.impact(r.Impact, r.Differences), Stale: behind(), Obstacle: r.Obstacle,
		Waiting: tasksOf(inForce, r.tasks(), now), Reason: r.Reason, Closed: r.Closed, PolicyVersion: r.Result, run: r.Run,
	}
	p.Yours = slices.DeleteFunc(slices.Clone(p.Waiting), func(t Task) bool { return t.Subject != c.subject() })
	for _, v := range r.Run.Versions() {
		p.Versions = append(p.Versions, Version{v.Number, v.Hash(), someone(inForce, string(v.By), now), v.At.UTC(), hideParts(view.secrets, v.Parts)})
	}
	for _, a := range r.Run.Answers() {
		p.Answers = append(p.Answers, Answer{someone(inForce, string(a.Person), now), a.Position, a.Team, a.Choice, a.Comment, a.Version, a.At.UTC(), a.Void})
	}
	return p, nil
}
