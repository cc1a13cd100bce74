package admin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy"
)

// step is what has just happened to a proposal.
type step struct {
	event    audit.Event     // none for a timer
	answered workflow.Answer // if that was it
	signed   time.Time       // when the card signed for that answer
	draft    *draft          // of the current version, if that has just been checked
}

// settle closes a proposal whose run has ended, and applies it if it has passed. That, its
// messages and its audit records are one transaction. The caller has the turn.
func (s *Service) settle(ctx context.Context, r *record, done step) (err error) {
	now, d := s.now(), done.draft
	switch outcome, reason := r.Run.Outcome(); {
	case !r.open():
	case outcome == workflow.Rejected:
		r.close(Rejected, reason, now)
	case outcome == workflow.Accepted:
		if d == nil {
			d, err = s.recheck(r)
		}
		if r.close(Applied, reason, now); err != nil {
			r.close(Failed, fmt.Sprintf("it passed (%s), but %s", reason, err), now)
		}
	}
	writes := []func(*store.Tx) error{}
	if State(r.State) == Applied {
		// Or Refresh would parse it again.
		s.installing.Lock()
		defer s.installing.Unlock()
		r.Result = s.basis + 1
		version := store.PolicyVersion{Number: r.Result, Time: now, Proposal: r.ID, Subject: r.Proposer, Position: r.Position, Why: r.Why}
		writes = append(writes, addVersion(audit.PolicyChange, version, d.after, d.differences))
	}
	loaded := r.Data
	save, err := r.save()
	if err != nil {
		return err
	}
	send, err := s.opts.Post.Prepare(r.messages(s.policy())...)
	if err != nil {
		return err
	}
	err = s.opts.Store.Commit(context.WithoutCancel(ctx), func(t *store.Tx) (err error) {
		if err := s.fence(t, r.ID, loaded); err != nil {
			return err
		}
		r.audit(t, done.event, now)
		if done.answered.Person != "" {
			err = spendSignature(t, string(done.answered.Person), done.signed, now)
		}
		for _, write := range append(writes, save, send) {
			err = errors.Join(err, write(t))
		}
		return err
	})
	if err != nil {
		return err
	}
	if State(r.State) == Applied {
		s.basis = r.Result
		s.install(d.after, r.Result)
	}
	s.opts.Post.Wake()
	s.log.InfoContext(ctx, "proposal", "id", r.ID, "state", r.State, "version", r.Run.Current().Number, "waiting_for", len(r.tasks()))
	return nil
}

// install needs the installing lock.
func (s *Service) install(p *policy.Policy, version int64) {
	s.recent.forget() // or it would keep the old policy alive
	s.opts.Install(p)
	s.version.Store(version)
	select {
	case s.stale <- renewal{}:
	default:
	}
}

// recheck asks the policy in force about the proposer's right, and about what the operations do.
func (s *Service) recheck(r *record) (*draft, error) {
	ops, err := parseParts(r.Run.Current().Parts)
	if err != nil {
		return nil, err
	}
	d, err := s.underSameRule(r, ops)
	if err == nil && !slices.Equal(d.differences, r.Differences) {
		return nil, errors.New("what it changes has been changed since it was proposed")
	}
	return d, err
}

var errRuleChanged = refuse(http.StatusConflict, "rule-changed", "its admin rule has been changed or removed")

func (s *Service) underSameRule(r *record, ops []operation.Op) (*draft, error) {
	p := s.policy()
	if !slices.ContainsFunc(p.Charter().Rules(), r.Way.Same) {
		return nil, errRuleChanged
	}
	d, err := s.draft(p, r.proposer(s.now()), ops)
	if refusal, ok := errors.AsType[*Refusal](err); ok && refusal.Status == http.StatusForbidden || err == nil && !slices.ContainsFunc(d.ways, r.Way.Same) {
		return nil, denied("the admin rule %s does not let the proposer, as %s, propose this now", r.Way.ID, r.Position)
	}
	// Others than the proposer will read the cause.
	if bare := withoutValues(err, p.Charter().Secrets(charter.Actor{}), ops); bare != nil {
		return nil, bare
	}
	return d, err
}

func (r *record) save() (func(*store.Tx) error, error) {
	people := map[string]bool{}
	if r.Proposer != "" {
		people[r.Proposer] = false
	}
	for _, task := range r.tasks() {
		people[string(task.Person)] = true
	}
	if r.Due = r.Run.Next(); !r.open() {
		r.Due = time.Time{}
	}
	var err error
	r.Data, err = json.Marshal(r)
	return func(t *store.Tx) error { return t.SaveProposal(r.Proposal, people) }, err
}

func (r *record) event(e audit.Event, action string) audit.Event {
	e.Kind, e.Action, e.Outcome, e.Rules, e.DocumentSHA256 = audit.Change, action, audit.Allow, []string{r.Way.ID}, r.Run.Current().Hash()
	e.Details = map[string]string{"proposal": strconv.FormatInt(r.ID, 10), "title": r.Title}
	return e
}

func (r *record) audit(t *store.Tx, e audit.Event, now time.Time) {
	if e.Time = now; e.Kind != "" {
		t.Audit(e)
	}
	if !r.open() && State(r.State) != Withdrawn {
		e = r.event(audit.Event{Time: now, Reason: r.Reason}, audit.Close)
		if e.Details["state"] = r.State; State(r.State) != Applied {
			e.Outcome = audit.Deny
		}
		t.Audit(e)
	}
}

// refused records an attempt, and returns its error.
func (s *Service) refused(c Caller, action string, id int64, err error) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		e := c.event
		if e.Action, e.Outcome, e.Reason = action, audit.Deny, refusal.Reason; id != 0 {
			e.Details = map[string]string{"proposal": strconv.FormatInt(id, 10)}
		}
		_ = s.opts.Gate.Audit.Record(e) // It is refused either way.
	}
	return err
}

// messages go to whoever is newly asked, and at the end to all who had a part.
func (r *record) messages(p *policy.Policy) (all []post.Message) {
	told := map[workflow.Person]bool{"": true}
	tell := func(to workflow.Person, title, body string) {
		if !told[to] {
			told[to], all = true, append(all, post.Message{To: policy.Subject(to), Title: fmt.Sprintf("Proposal %d %s: %s", r.ID, title, r.Title), Body: body, Link: r.link()})
		}
	}
	known := map[string]bool{}
	for _, task := range r.asked {
		known[task.ID] = true
	}
	for _, task := range r.tasks() {
		if known[task.ID] {
			continue
		}
		body := r.Why
		if v := r.Run.Current(); v.Number > 1 {
			body = fmt.Sprintf("This is version %d, by %s. Answers to earlier versions do not count.", v.Number, v.By)
		}
		if !task.Deadline.IsZero() {
			body += "\n\nAnswer by " + task.Deadline.In(p.Charter().Zone()).Format("2 January 2006, 15:04 MST") + "."
		}
		tell(task.Person, "waits for your answer", body)
	}
	if r.open() || r.asked == nil {
		return all
	}
	ending := map[State]string{Applied: "was applied", Rejected: "was rejected", Withdrawn: "was withdrawn", Failed: "has failed"}[State(r.State)]
	tell(workflow.Person(r.Proposer), ending, r.Reason)
	for _, a := range r.Run.Answers() {
		tell(a.Person, ending, r.Reason)
	}
	for _, task := range r.asked {
		tell(task.Person, ending, r.Reason)
	}
	return all
}
