package api

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/operation"
)

// Draft is what somebody wants to propose.
type Draft struct {
	Operations []string `json:"operations"`
	Why        string   `json:"why,omitempty"`
	Rule       string   `json:"rule,omitempty"`
}

// Batch is operations that may fall under several admin rules.
type Batch struct {
	Operations []string `json:"operations"`
}

// Reply is admin.Reply.
type Reply struct {
	Version    string           `json:"version"`
	Choice     string           `json:"choice"`
	Comment    string           `json:"comment,omitempty"`
	Team       string           `json:"team,omitempty"`
	Step       string           `json:"step,omitempty"`
	Operations []string         `json:"operations,omitempty"`
	Shares     map[string][]int `json:"shares,omitempty"`
}

func parse(lines []string) (ops []operation.Op, err error) {
	if len(lines) > admin.MaxOperations {
		return nil, badInput("there are more than %d operations", admin.MaxOperations)
	}
	for i, line := range lines {
		op, err := operation.Parse(line)
		if err != nil {
			return nil, badInput("operation %d: %s", i+1, err)
		}
		ops = append(ops, op)
	}
	return ops, nil
}

func (c *call) readDraft() (admin.Request, error) {
	draft, err := read[Draft](c)
	if err != nil {
		return admin.Request{}, err
	}
	ops, err := parse(draft.Operations)
	return admin.Request{Ops: ops, Why: draft.Why, Rule: draft.Rule}, err
}

func (c *call) preview() error {
	request, err := c.readDraft()
	if err != nil {
		return err
	}
	preview, err := c.admin.Preview(c.ctx, c.caller, request)
	return reply(c, http.StatusOK, preview, err)
}

func (c *call) propose() error {
	request, err := c.readDraft()
	if err != nil {
		return err
	}
	p, err := c.admin.Propose(c.ctx, c.caller, request)
	if err == nil {
		c.w.Header().Set("Location", fmt.Sprintf("%s/proposals/%d", Prefix, p.ID))
	}
	return reply(c, http.StatusCreated, p, err)
}

func (c *call) split() error {
	batch, err := read[Batch](c)
	if err != nil {
		return err
	}
	ops, err := parse(batch.Operations)
	if err != nil {
		return err
	}
	parts, err := c.admin.Split(c.ctx, c.caller, ops)
	return reply(c, http.StatusOK, Page[admin.Part]{Items: parts}, err)
}

func (c *call) proposals() error {
	return byNumber(c, func(before int64) ([]admin.Summary, int64, error) {
		return c.admin.Proposals(c.ctx, c.caller, cmp.Or(admin.Among(c.query.Get("among")), admin.AmongAll), before)
	})
}

func (c *call) named() (admin.Proposal, error) {
	id, err := c.id()
	if err != nil {
		return admin.Proposal{}, err
	}
	return c.admin.Proposal(c.ctx, c.caller, id)
}

func (c *call) proposal() error {
	p, err := c.named()
	return reply(c, http.StatusOK, p, err)
}

func (c *call) picture() error {
	p, err := c.named()
	if err == nil {
		c.gate.Pages.Bytes(c.w, http.StatusOK, "image/svg+xml", p.Picture())
	}
	return err
}

func (c *call) answer() error {
	id, err := c.id()
	if err != nil {
		return err
	}
	r, err := read[Reply](c)
	if err != nil {
		return err
	}
	if r.Version == "" || r.Choice == "" {
		return badInput("an answer needs a choice, and in version the hash of the version that it answers")
	}
	ops, err := parse(r.Operations)
	if err != nil {
		return err
	}
	p, err := c.admin.Answer(c.ctx, c.caller, id, admin.Reply{
		Version: r.Version, Team: r.Team, Step: r.Step, Choice: r.Choice, Comment: r.Comment, Ops: ops, Shares: r.Shares,
	})
	return reply(c, http.StatusOK, p, err)
}

func (c *call) withdraw() error {
	id, err := c.id()
	if err != nil {
		return err
	}
	p, err := c.admin.Withdraw(c.ctx, c.caller, id)
	return reply(c, http.StatusOK, p, err)
}
