package admin

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy"
)

// freshFor is how long after the card has signed its one answer may come.
const freshFor = 5 * time.Minute

// Reply is somebody's answer to a task.
type Reply struct {
	Version    string // the hash of the version that they have seen
	Team, Step string // needed only by someone with several tasks
	Choice     string
	Comment    string
	Ops        []operation.Op   // a whole counter-proposal, or one for each of the task's parts
	Shares     map[string][]int // of a split: the parts for each subject, counted from 0
}

// Fresh reports whether the caller's card has signed lately, and since their last answer.
func (s *Service) Fresh(ctx context.Context, c Caller) (bool, error) {
	last, err := s.opts.Store.LastAnswer(ctx, c.subject())
	return err == nil && c.Signed.Truncate(time.Microsecond).After(last) && s.now().Sub(c.Signed) <= freshFor, err
}

// Answer takes a reply in whichever of the caller's positions it was asked of.
func (s *Service) Answer(ctx context.Context, c Caller, id int64, reply Reply) (Proposal, error) {
	return s.change(ctx, c, id, audit.Answer, func(r *record, w *world) (step, error) {
		a, err := s.readReply(ctx, c, r, w, reply)
		if err != nil {
			return step{}, err
		}
		seen := r.Run.Current().Number
		if err := r.Run.Answer(a, w); err != nil {
			return step{}, explainAnswer(err, r, c)
		}
		// Last, so that nobody fetches their card only to be refused.
		if fresh, err := s.Fresh(ctx, c); err != nil {
			return step{}, err
		} else if !fresh {
			return step{}, refuse(http.StatusForbidden, FreshCard, "each answer needs a login with your card, at most %.0f minutes before", freshFor.Minutes())
		}
		next := step{event: r.event(c.event, audit.Answer), answered: a, signed: c.Signed}
		next.event.Position, next.event.DocumentSHA256, next.event.Details["choice"] = a.Position, a.Version, a.Choice
		if r.Run.Current().Number != seen {
			next.draft, err = s.takeVersion(r, w)
		}
		return next, err
	})
}

// Withdraw lets the proposer close an open proposal.
func (s *Service) Withdraw(ctx context.Context, c Caller, id int64) (Proposal, error) {
	return s.change(ctx, c, id, audit.Withdraw, func(r *record, _ *world) (step, error) {
		if r.Proposer != c.subject() {
			return step{}, denied("only the proposer can withdraw a proposal")
		}
		r.close(Withdrawn, "withdrawn by "+r.Proposer, s.now())
		return step{event: r.event(c.event, audit.Withdraw)}, nil
	})
}

// change stores what act has done to an open proposal, unless that fails.
func (s *Service) change(ctx context.Context, c Caller, id int64, action string, act func(*record, *world) (step, error)) (Proposal, error) {
	err := func() error {
		release, err := s.inLine(ctx, c, s.takeTurn)
		if err != nil {
			return err
		}
		defer release()
		r, _, err := s.visible(ctx, c, id)
		if err != nil {
			return err
		}
		w, err := s.resume(r)
		if err != nil {
			return err
		}
		if !r.open() {
			return refuse(http.StatusConflict, "closed", "the proposal is closed: %s", r.Reason)
		}
		if err := c.Alive(true); err != nil { // the turn may have been long in coming
			return denied("your login has ended")
		}
		next, err := act(r, w)
		if err != nil {
			return err
		}
		return s.settle(ctx, r, next)
	}()
	if err != nil {
		return Proposal{}, s.refused(c, action, id, err)
	}
	return s.Proposal(context.WithoutCancel(ctx), c, id)
}

func (s *Service) resume(r *record) (*world, error) {
	ops, err := parseParts(r.Run.Current().Parts)
	return newWorld(s.policy().Charter(), r.Way, r.proposer(s.now()), ops), err
}

func (s *Service) readReply(ctx context.Context, c Caller, r *record, w *world, reply Reply) (a workflow.Answer, err error) {
	a = workflow.Answer{Person: workflow.Person(c.subject()), Team: reply.Team, Step: reply.Step, Choice: reply.Choice, Version: reply.Version, At: w.by.At}
	if a.Comment, err = comment("the comment", reply.Comment); err != nil {
		return a, err
	}
	if reply.Ops != nil {
		if err := checkOps(reply.Ops); err != nil {
			return a, err
		}
		a.Parts = partsOf(reply.Ops)
	}
	if reply.Shares != nil {
		a.Shares = map[workflow.Person][]int{}
	}
	for subject, parts := range reply.Shares {
		a.Shares[workflow.Person(subject)] = parts
	}
	own := slices.DeleteFunc(r.tasks(), func(t workflow.Task) bool {
		return t.Person != a.Person || a.Team != "" && t.Team != a.Team || a.Step != "" && t.Step != a.Step
	})
	if len(own) > 1 {
		own = slices.DeleteFunc(own, func(t workflow.Task) bool {
			return !slices.ContainsFunc(t.Choices, func(choice workflow.Choice) bool { return choice.Name == a.Choice })
		})
		if len(own) != 1 {
			return a, badInput("you are asked in several teams; say which one answers, and give one of its choices")
		}
	}
	if len(own) == 0 {
		return a, nil // the workflow says why not
	}
	by, err := s.seat(ctx, c, w, own[0].Team)
	a.Team, a.Step, a.Position = own[0].Team, own[0].Step, by.Position
	if err == nil && reply.Ops != nil {
		err = s.checkRevision(r, w, by, own[0], reply)
	}
	return a, err
}

// seat returns a position in which the caller is in a team today, the active one first.
func (s *Service) seat(ctx context.Context, c Caller, w *world, team string) (seat charter.Actor, err error) {
	members, err := w.members(team)
	if err != nil {
		return seat, err
	}
	err = refuse(http.StatusForbidden, "not-asked", "you no longer hold the position in which you were asked")
	for _, member := range members {
		if position, _ := policy.ParsePosition(member.Position); member.Subject == c.subject() && (seat.Subject == "" || position == c.Position) {
			if admitted, refusal := s.actor(ctx, s.policy(), c, position); refusal == nil {
				seat = admitted
			} else {
				err = refusal
			}
		}
	}
	if seat.Subject == "" {
		return seat, err
	}
	return seat, nil
}

// checkRevision tries an expert's parts by themselves, so that their mistake is not left for the last one to meet.
func (s *Service) checkRevision(r *record, w *world, by charter.Actor, task workflow.Task, reply Reply) error {
	for _, op := range reply.Ops {
		if !slices.Contains(r.Run.Current().Parts, op.String()) {
			if err := checkAttributes(w.charter, by, op, true); err != nil {
				return err
			}
		}
	}
	if reply.Version != r.Run.Current().Hash() || len(task.Parts) != len(reply.Ops) || len(task.Parts) == len(w.ops) {
		return nil // the workflow refuses it, or it is a whole version
	}
	ops := slices.Clone(w.ops)
	for i, part := range task.Parts {
		ops[part] = reply.Ops[i]
	}
	_, err := s.redraft(r, w, ops)
	return err
}

// takeVersion checks the version that a run has just reached.
func (s *Service) takeVersion(r *record, w *world) (*draft, error) {
	ops, err := parseParts(r.Run.Current().Parts)
	if err != nil {
		return nil, err
	}
	d, err := s.redraft(r, w, ops)
	if err == nil {
		s.describe(r, d)
	}
	return d, err
}

// redraft holds other operations to what the proposer may propose under the same rule, before the same people.
func (s *Service) redraft(r *record, old *world, ops []operation.Op) (*draft, error) {
	d, err := s.underSameRule(r, ops)
	if err != nil {
		return nil, err
	}
	w := newWorld(old.charter, r.Way, old.by, ops)
	if err := w.check(r.Run.Net()); err != nil {
		return nil, err
	}
	for _, team := range r.Run.Net().Teams() {
		was, err := old.members(team.Name)
		if err != nil {
			return nil, err
		}
		if !slices.Equal(charter.Subjects(was), charter.Subjects(w.teams[team.Name])) {
			return nil, noParticipants(errors.New("other people would have to confirm this; make it a proposal of its own"))
		}
	}
	return d, nil
}

func explainAnswer(err error, r *record, c Caller) error {
	switch _, explained := errors.AsType[*Refusal](err); {
	case explained:
		return err
	case errors.Is(err, workflow.ErrNotAsked) && r.Proposer == c.subject():
		return refuse(http.StatusForbidden, "own-proposal", "you cannot answer your own proposal")
	case errors.Is(err, workflow.ErrNotAsked):
		return refuse(http.StatusForbidden, "not-asked", "this proposal does not wait for your answer")
	case errors.Is(err, workflow.ErrAnswered):
		return refuse(http.StatusConflict, "answered", "you have already answered")
	case errors.Is(err, workflow.ErrStaleVersion):
		return refuse(http.StatusConflict, "stale-version", "this is no answer to the current version, %d; read that one first", r.Run.Current().Number)
	case errors.Is(err, workflow.ErrClosed):
		return refuse(http.StatusConflict, "closed", "the proposal is closed")
	}
	return badInput("%s", err)
}
