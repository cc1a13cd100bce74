package console

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/pages"
)

// reply is an answer on its way: from the proposal's page, to a form if its choice
// needs one, to the card if that must sign, and then to a last look.
type reply struct {
	admin.Proposal
	Path   string
	Task   admin.Task
	Choice admin.Choice
	Editor *editor // of a counter-proposal or a revision
	Shares []share // of a split
	Fresh  bool
	Echo   url.Values
}

// share is a run of operations, and whom it goes to.
type share struct {
	From, To      int
	First, Person string
}

// Number returns that of its first operation, counted from 1.
func (s share) Number() int { return s.From + 1 }

func (v *visit) slot(p admin.Proposal) slot { return slot{v.caller.Card.Subject, p.ID} }

// readReply finds the form's choice among the caller's tasks. If it is not there, the service says why.
func (v *visit) readReply(p admin.Proposal) (reply, error) {
	a := reply{Proposal: p, Path: proposalAddress(p.ID), Choice: admin.Choice{Name: v.form.Get("choice")}}
	for _, task := range p.Yours {
		for _, choice := range task.Choices {
			if task.Team == v.form.Get("team") && task.Step == v.form.Get("step") && choice.Name == a.Choice.Name {
				a.Task, a.Choice = task, choice
			}
		}
	}
	var err error
	switch lines := p.Current().Operations; a.Choice.Needs {
	case admin.NeedsOperations:
		own := lines
		if len(a.Task.Parts) > 0 {
			own = nil
			for _, part := range a.Task.Parts {
				own = append(own, lines[part])
			}
		}
		if a.Editor, err = editorOf(own); v.form.Has("filled") {
			a.Editor, err = readEditor(v.form)
		}
		if err != nil {
			return a, err
		}
		a.Editor.Fixed = len(own) < len(lines)
	case admin.NeedsShares:
		// Of very many operations, whole runs are handed out.
		run := (len(lines) + admin.PageSize - 1) / admin.PageSize
		for from := 0; from < len(lines); from += run {
			a.Shares = append(a.Shares, share{from, min(from+run, len(lines)), lines[from], v.form.Get("share." + text(from))})
		}
	}
	a.Fresh, err = v.admin.Fresh(v.r.Context(), v.caller)
	return a, err
}

func (v *visit) answer() error {
	p, err := v.proposal()
	if err != nil {
		return err
	}
	a, err := v.readReply(p)
	if err != nil {
		return err
	}
	if v.form.Has("edit") || a.Choice.Needs != "" && !v.form.Has("filled") || a.Editor != nil && a.Editor.rearrange(v.form) {
		return v.editReply(a, nil)
	}
	err = v.sendReply(a)
	if refusal, ok := errors.AsType[*admin.Refusal](err); ok && refusal.Reason == admin.FreshCard {
		if err := v.hold(v.slot(p)); err != nil {
			return v.editReply(a, err)
		}
		pages.Redirect(v.w, http.StatusSeeOther, address(v.gate.SignAt(v.r), "to", v.gate.Site.URL(v.gate.Site.Host, a.Path+"/answer")))
		return nil
	} else if err != nil {
		return v.editReply(a, err)
	}
	v.release(v.slot(p))
	return v.redirect(a.Path + "?done=answer")
}

func (v *visit) sendReply(a reply) (err error) {
	sent := admin.Reply{Version: v.form.Get("version"), Team: v.form.Get("team"), Step: v.form.Get("step"), Choice: a.Choice.Name, Comment: v.form.Get("comment")}
	if a.Editor != nil {
		if sent.Ops, err = a.Editor.operations(); err != nil {
			return err
		}
	}
	for _, s := range a.Shares {
		if sent.Shares == nil {
			sent.Shares = map[string][]int{}
		}
		for part := s.From; part < s.To; part++ {
			sent.Shares[s.Person] = append(sent.Shares[s.Person], part)
		}
	}
	_, err = v.admin.Answer(v.r.Context(), v.caller, a.ID, sent)
	return err
}

// Outdated reports whether the form answers another version than the current one.
func (a reply) Outdated(form url.Values) bool { return form.Get("version") != a.Current().Hash }

// editReply leaves a long form bound to the version that it began with: only the proposal's page shows a newer one.
func (v *visit) editReply(a reply, cause error) error {
	if a.Choice.Needs == "" {
		return v.describe(a.Proposal, v.form.Get("comment"), cause)
	}
	if a.Editor != nil {
		v.furnish(a.Editor, proposable(), cause != nil)
	}
	return v.showAgain(cause, "reply", label(a.Choice.Name), a)
}

// resumeAnswer follows the card's login. It sends nothing, since a link may lead here.
func (v *visit) resumeAnswer() error {
	p, err := v.proposal()
	if err != nil {
		return err
	}
	if v.form, err = v.heldForm(v.slot(p)); err != nil {
		return err
	} else if v.form == nil {
		return v.redirect(proposalAddress(p.ID))
	}
	a, err := v.readReply(p)
	if err != nil {
		return err
	}
	if a.Task.Step == "" || a.Outdated(v.form) {
		return v.editReply(a, &admin.Refusal{Status: http.StatusConflict, Detail: "the proposal has moved on in the meantime, and your answer was not sent"})
	}
	a.Echo = without(v.form)
	return v.show("confirm", "Send your answer", a)
}

// without copies a form, for hidden fields that carry it to the next page.
func without(form url.Values, names ...string) url.Values {
	rest := maps.Clone(form)
	maps.DeleteFunc(rest, func(name string, _ []string) bool { return slices.Contains(names, name) })
	return rest
}

// Lines returns the operations of a counter-proposal or a revision that has been checked.
func (a reply) Lines() string {
	var lines []string
	ops, _ := a.Editor.operations()
	for _, op := range ops {
		lines = append(lines, op.String())
	}
	return strings.Join(lines, "\n")
}
