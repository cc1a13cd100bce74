package admin

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/workflow"
)

// State is how a proposal stands.
type State string

// The states.
const (
	Pending   State = "open"
	Applied   State = "applied"
	Rejected  State = "rejected"
	Withdrawn State = "withdrawn"
	Failed    State = "failed" // it could not be applied, or could not go on
)

// record is a proposal. Its JSON is a stored format.
type record struct {
	store.Proposal `json:"-"`

	Way       charter.Way   `json:"rule"`
	Position  string        `json:"position,omitempty"` // the proposer's
	Why       string        `json:"why,omitempty"`
	Applicant *Applicant    `json:"applicant,omitempty"`
	Run       *workflow.Run `json:"run"`

	// Of the current version. It is applied only if it still makes these very differences.
	Differences []edit.Difference `json:"differences"`
	Impact      Impact            `json:"impact"`
	Basis       int64             `json:"basis"`              // the policy version of Impact and Obstacle
	Obstacle    string            `json:"obstacle,omitempty"` // why it would fail if it passed now

	Reason string    `json:"reason,omitempty"`
	Closed time.Time `json:"closed,omitzero"`
	Result int64     `json:"result,omitempty"` // the policy version that it made

	asked []workflow.Task // when it was loaded
}

// damagedError is about a proposal whose data cannot be read.
type damagedError struct {
	stored store.Proposal
	cause  error
}

func (e *damagedError) Error() string {
	return fmt.Sprintf("proposal %d is damaged: %v", e.stored.ID, e.cause)
}

// setAside fails a damaged proposal and keeps its data. Its timer would otherwise stay the next one for ever.
func (s *Service) setAside(ctx context.Context, damaged *damagedError) error {
	s.log.ErrorContext(ctx, "a proposal is set aside", "error", damaged.Error())
	p := damaged.stored
	p.State, p.Due = string(Failed), time.Time{}
	return s.opts.Store.Commit(ctx, func(t *store.Tx) error {
		if err := s.fence(t, p.ID, p.Data); err != nil {
			return err
		}
		t.Audit(audit.Event{
			Time: s.now(), Kind: audit.Change, Action: audit.Close, Outcome: audit.Deny, Reason: "it is damaged",
			Details: map[string]string{"proposal": strconv.FormatInt(p.ID, 10), "title": p.Title, "state": p.State},
		})
		return t.SaveProposal(p, nil)
	})
}

// load returns nil for an id that no proposal has.
func (s *Service) load(ctx context.Context, id int64, subject string) (r *record, concerns bool, err error) {
	stored, concerns, err := s.opts.Store.Proposal(ctx, id, subject)
	if stored == nil || err != nil {
		return nil, false, err
	}
	r = &record{Proposal: *stored}
	if err := json.Unmarshal(stored.Data, r); err != nil {
		return nil, false, &damagedError{*stored, err}
	}
	r.asked = r.tasks()
	return r, concerns, nil
}

func (r *record) open() bool { return State(r.State) == Pending }

func (r *record) close(state State, reason string, at time.Time) {
	r.State, r.Reason, r.Closed, r.Obstacle = string(state), reason, at.UTC(), ""
}

func (r *record) tasks() []workflow.Task {
	if !r.open() {
		return nil
	}
	return r.Run.Tasks()
}

func (r *record) proposer(at time.Time) charter.Actor {
	return charter.Actor{Subject: r.Proposer, Position: r.Position, At: at}
}

func (r *record) link() string { return fmt.Sprintf("/proposals/%d", r.ID) }

func parseParts(parts []string) (ops []operation.Op, err error) {
	for _, part := range parts {
		op, err := operation.Parse(part)
		if err != nil {
			return nil, badInput("%s", err)
		}
		ops = append(ops, op)
	}
	return ops, nil
}

func partsOf(ops []operation.Op) (parts []string) {
	for _, op := range ops {
		parts = append(parts, op.String())
	}
	return parts
}

// world shows a workflow the teams of one version under one policy.
type world struct {
	charter charter.Charter
	way     charter.Way
	by      charter.Actor
	ops     []operation.Op
	teams   map[string][]charter.Actor
}

func newWorld(c charter.Charter, way charter.Way, by charter.Actor, ops []operation.Op) *world {
	return &world{c, way, by, ops, map[string][]charter.Actor{}}
}

func (w *world) members(team string) ([]charter.Actor, error) {
	if members, ok := w.teams[team]; ok {
		return members, nil
	}
	members, err := w.charter.Participants(w.way, team, w.by, w.ops)
	if err != nil {
		return nil, noParticipants(err)
	}
	w.teams[team] = members
	return members, nil
}

// Select implements workflow.World.
func (w *world) Select(team string) (people []workflow.Person, err error) {
	members, err := w.members(team)
	for _, subject := range charter.Subjects(members) {
		people = append(people, workflow.Person(subject))
	}
	return people, err
}

// check refuses to ask people about an attribute that they may not read.
func (w *world) check(net *workflow.Net) error {
	secret := slices.DeleteFunc(slices.Clone(w.ops), func(op operation.Op) bool { return op.Spec().Verb != "set-attribute" })
	for _, team := range net.Teams() {
		members, err := w.members(team.Name)
		if err != nil {
			return err
		}
		seen := map[[2]string]bool{}
		for _, op := range secret {
			for _, member := range members {
				if key := [2]string{op.Get("attribute"), member.Position}; !seen[key] {
					if err := checkAttributes(w.charter, member, op, false); err != nil {
						return err
					}
					seen[key] = true
				}
			}
		}
	}
	return nil
}
