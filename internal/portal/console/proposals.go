package console

import (
	"cmp"
	"html/template"
	"slices"
	"strconv"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
)

type proposalsPage struct {
	list[admin.Summary]
	Tabs     []link
	Among    admin.Among
	Proposes bool
}

func (v *visit) listProposals() error {
	among := admin.Among(cmp.Or(v.form.Get("among"), string(admin.AmongWaiting)))
	found, next, err := v.admin.Proposals(v.r.Context(), v.caller, among, v.number("before"))
	if err != nil {
		return err
	}
	tab := func(text string, which admin.Among) link {
		return link{text, address("/proposals", "among", string(which)), which == among}
	}
	tabs := []link{tab("Waiting for you", admin.AmongWaiting), tab("Yours", admin.AmongMine)}
	if v.view.Sees(charter.SeeProposals) {
		tabs = append(tabs, tab("All", admin.AmongAll))
	}
	return v.show("proposals", "Proposals", proposalsPage{list[admin.Summary]{found, pagerOf(v, "before", next)}, tabs, among, len(v.offers) > 0})
}

type proposalPage struct {
	admin.Proposal
	Effects       effects
	Shown         admin.Version // in the list of versions
	Operations    list[string]
	Said          list[admin.Answer]
	Asked         list[admin.Task]
	Net           template.HTML
	Fresh, Mine   bool
	Comment, Path string
}

// NumberOf returns the number of the version with a hash.
func (p proposalPage) NumberOf(hash string) int {
	return 1 + slices.IndexFunc(p.Versions, func(v admin.Version) bool { return v.Hash == hash })
}

func (v *visit) proposal() (admin.Proposal, error) {
	id, err := strconv.ParseInt(v.r.PathValue("id"), 10, 64)
	if err != nil {
		return admin.Proposal{}, errNoPage
	}
	return v.admin.Proposal(v.r.Context(), v.caller, id)
}

func (v *visit) showProposal() error {
	p, err := v.proposal()
	if err != nil {
		return err
	}
	held, err := v.heldForm(v.slot(p))
	if err != nil {
		return err
	}
	return v.describe(p, held.Get("comment"), nil)
}

// describe shows a proposal, with a comment that was typed and why it was not taken.
func (v *visit) describe(p admin.Proposal, comment string, cause error) error {
	fresh, err := v.admin.Fresh(v.r.Context(), v.caller)
	if err != nil {
		return err
	}
	shown := p.Current()
	if n := v.number("version"); n >= 1 && n <= int64(len(p.Versions)) {
		shown = p.Versions[n-1]
	}
	return v.showAgain(cause, "proposal", "Proposal "+text(p.ID), proposalPage{
		Proposal: p, Effects: v.effectsOf(p.Differences, p.Impact), Shown: shown, Operations: cut(v, "operations", shown.Operations),
		Said: cut(v, "answers", p.Answers), Asked: cut(v, "asked", p.Waiting), Fresh: fresh, Comment: comment, Path: proposalAddress(p.ID),
		Mine: p.State == admin.Pending && p.Proposer.Subject == string(v.caller.Card.Subject),
		Net:  template.HTML(p.Picture()), //nolint:gosec // Picture escapes all text
	})
}

func (v *visit) withdraw() error {
	p, err := v.proposal()
	if err != nil {
		return err
	}
	if _, err := v.admin.Withdraw(v.r.Context(), v.caller, p.ID); err != nil {
		return v.describe(p, "", err)
	}
	return v.redirect(proposalAddress(p.ID))
}
