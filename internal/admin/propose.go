package admin

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/policy"
)

const maxOpen = 100 // proposals of one person, and requests of all strangers

var errFiles = refuse(http.StatusConflict, "managed-by-files", "this site's policy is changed in its files, and takes no proposals")

func noParticipants(cause error) error {
	return refuse(http.StatusConflict, "participants", "%s", cause)
}

// Request is what somebody wants to propose.
type Request struct {
	Ops  []operation.Op
	Why  string
	Rule string // the id of an admin rule; if empty, the first that allows it
}

// Preview is what proposing would do.
type Preview struct {
	Title       string            `json:"title"`
	Operations  []string          `json:"operations"`
	Rule        charter.Way       `json:"rule"`
	OtherRules  []charter.Way     `json:"other_rules,omitempty"` // that would allow it too
	Asked       []Task            `json:"asked,omitempty"`       // at first; with none, it is applied at once
	Differences []edit.Difference `json:"differences"`
	Impact      Impact            `json:"impact"`
}

// Preview makes every check of Propose, and changes nothing.
func (s *Service) Preview(ctx context.Context, c Caller, request Request) (Preview, error) {
	release, err := s.inLine(ctx, c, s.takePreview)
	if err != nil {
		return Preview{}, err
	}
	defer release()
	r, d, err := s.begin(ctx, c, request)
	if err != nil {
		return Preview{}, err
	}
	v := s.view(d.before, r.proposer(s.now()))
	return Preview{
		Title: r.Title, Operations: partsOf(d.ops), Rule: r.Way, OtherRules: slices.DeleteFunc(d.ways, r.Way.Same),
		Asked: tasksOf(d.before, r.tasks(), v.by.At), Differences: hide(v.secrets, r.Differences), Impact: v.impact(r.Impact, r.Differences),
	}, nil
}

// Propose starts a proposal in the caller's active position. One that needs no confirmation comes back applied.
func (s *Service) Propose(ctx context.Context, c Caller, request Request) (Proposal, error) {
	id, err := s.propose(ctx, c, request)
	if err != nil {
		return Proposal{}, s.refused(c, audit.Propose, 0, err)
	}
	return s.Proposal(context.WithoutCancel(ctx), c, id)
}

func (s *Service) propose(ctx context.Context, c Caller, request Request) (int64, error) {
	release, err := s.inLine(ctx, c, s.takeTurn)
	if err != nil {
		return 0, err
	}
	defer release()
	if open, err := s.opts.Store.CountProposals(ctx, c.subject(), string(Pending)); err != nil {
		return 0, err
	} else if open >= maxOpen {
		return 0, refuse(http.StatusTooManyRequests, "too-many", "you have %d open proposals; withdraw one first", open)
	}
	r, d, err := s.begin(ctx, c, request)
	if err != nil {
		return 0, err
	}
	err = s.file(ctx, r, d, c.event)
	return r.ID, err
}

func (s *Service) begin(ctx context.Context, c Caller, request Request) (*record, *draft, error) {
	if !s.opts.Managed {
		return nil, nil, errFiles
	}
	p := s.policy()
	by, err := s.actor(ctx, p, c, c.Position)
	if err != nil {
		return nil, nil, err
	}
	return s.start(p, by, request)
}

// start makes a proposal in memory.
func (s *Service) start(p *policy.Policy, by charter.Actor, request Request) (*record, *draft, error) {
	why, err := comment("the reason", request.Why)
	if err != nil {
		return nil, nil, err
	}
	d, err := s.draft(p, by, request.Ops)
	if err != nil {
		return nil, nil, err
	}
	chosen := slices.IndexFunc(d.ways, func(w charter.Way) bool { return request.Rule == "" || w.ID == request.Rule })
	if chosen < 0 {
		return nil, nil, denied("the admin rule %.60q does not let you propose this", request.Rule)
	}
	way, c := d.ways[chosen], p.Charter()
	net, w := c.Workflows().Net(way.Workflow), newWorld(c, way, by, d.ops)
	if err := w.check(net); err != nil {
		return nil, nil, err
	}
	run, err := workflow.Start(net, workflow.Person(by.Subject), partsOf(d.ops), way.Within, w, by.At)
	if _, explained := errors.AsType[*Refusal](err); err != nil && !explained {
		return nil, nil, noParticipants(err)
	} else if err != nil {
		return nil, nil, err
	}
	run.Salt(rand.Text())
	r := &record{
		Proposal: store.Proposal{State: string(Pending), Sphere: way.Sphere, Proposer: by.Subject, Created: by.At},
		Way:      way, Position: by.Position, Why: why, Run: run,
	}
	s.describe(r, d)
	return r, d, nil
}

// describe takes up a new version.
func (s *Service) describe(r *record, d *draft) {
	r.Title, r.Differences, r.Impact, r.Basis, r.Obstacle = title(d.ops), d.differences, d.impact(s.now()), s.version.Load(), ""
}

// file stores a new proposal. The caller has the turn.
func (s *Service) file(ctx context.Context, r *record, d *draft, e audit.Event) (err error) {
	if r.ID, err = s.opts.Store.NextProposal(ctx); err != nil {
		return err
	}
	return s.settle(ctx, r, step{draft: d, event: r.event(e, audit.Propose)})
}

// Part is operations that can be proposed together, or else why they cannot be proposed.
type Part struct {
	Rule       string   `json:"rule,omitempty"`
	Sphere     string   `json:"sphere,omitempty"`
	Refused    string   `json:"refused,omitempty"`
	Operations []string `json:"operations"`
}

// Split sorts operations by the admin rule under which the caller can propose each, as
// an import needs. What concerns a person whom another part creates has to wait for that.
func (s *Service) Split(ctx context.Context, c Caller, ops []operation.Op) (parts []Part, err error) {
	release, err := s.inLine(ctx, c, s.takePreview)
	if err != nil {
		return nil, err
	}
	defer release()
	p := s.policy()
	by, err := s.actor(ctx, p, c, c.Position)
	if !s.opts.Managed {
		err = errFiles
	} else if err == nil {
		err = checkOps(ops)
	}
	if err != nil {
		return nil, err
	}
	ch := p.Charter()
	v, created := newSurvey(ch, ch, ops), map[string]string{}
	for _, op := range ops {
		ways := ch.Ways(by, op)
		if ways != nil {
			spheres := v.spheres(op)
			ways = slices.DeleteFunc(ways, func(w charter.Way) bool { return !slices.Contains(spheres, w.Sphere) })
		}
		part := Part{Refused: "no admin rule lets you propose this"}
		if ways = append(ways, creatorWay(ch, by, []operation.Op{op})...); len(ways) > 0 {
			part = Part{Rule: ways[0].ID, Sphere: ways[0].Sphere}
		}
		if rule, isNew := created[op.Get("subject")]; op.Name == "create-subject" {
			created[op.Get("subject")] = part.Rule
		} else if isNew && part.Refused == "" && rule != part.Rule {
			part = Part{Refused: "this can be proposed once the person has been added"}
		}
		i := slices.IndexFunc(parts, func(other Part) bool { return other.Rule == part.Rule && other.Refused == part.Refused })
		if i < 0 {
			i, parts = len(parts), append(parts, part)
		}
		parts[i].Operations = append(parts[i].Operations, op.String())
	}
	return parts, nil
}
