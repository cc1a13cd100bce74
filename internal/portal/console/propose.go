package console

import (
	"net/url"
	"slices"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/operation"
)

type topic struct {
	Name  string
	Specs []operation.Spec
}

func topics(specs []operation.Spec) (all []topic) {
	for _, s := range specs {
		if len(all) == 0 || all[len(all)-1].Name != s.Topic {
			all = append(all, topic{Name: s.Topic})
		}
		all[len(all)-1].Specs = append(all[len(all)-1].Specs, s)
	}
	return all
}

// proposable is for a counter-proposal, which is held to the proposer's rights and not to its author's.
func proposable() []operation.Spec {
	return slices.DeleteFunc(operation.Catalogue(), func(s operation.Spec) bool { return s.Name == operation.Enrol })
}

type cataloguePage struct {
	Topics  []topic
	Managed bool
}

type previewPage struct {
	admin.Preview
	Effects effects
	Tasks   list[admin.Task]
	Echo    url.Values
}

// beginProposal takes an operation's arguments from the query.
func (v *visit) beginProposal() error {
	name := v.form.Get("op")
	if name == "" {
		return v.show("catalogue", "Propose a change", cataloguePage{topics(v.offers), v.admin.Managed()})
	}
	if _, ok := operation.Find(name); !ok {
		return errNoPage
	}
	if !v.admin.Managed() {
		return denied("this site's policy is changed in its files, and takes no proposals")
	} else if v.offer(name) == "" {
		return denied("no admin rule lets you propose this in your active position")
	}
	f := newForm(operation.Op{Name: name, Args: v.form})
	v.prefill(f)
	return v.editProposal(&editor{Forms: []form{f}}, nil)
}

func (v *visit) editProposal(e *editor, cause error) error {
	if len(v.offers) == 0 && cause != nil {
		return cause
	}
	v.furnish(e, v.offers, cause != nil)
	return v.showAgain(cause, "propose", "Propose a change", e)
}

func (v *visit) propose() error {
	e, err := readEditor(v.form)
	if err != nil {
		return err
	}
	if v.form.Has("edit") || e.rearrange(v.form) {
		return v.editProposal(e, nil)
	}
	request := admin.Request{Why: v.form.Get("why"), Rule: v.form.Get("rule")}
	if request.Ops, err = e.operations(); err != nil {
		return v.editProposal(e, err)
	}
	// The button names the rule that the preview showed.
	if v.form.Has("propose") {
		request.Rule = v.form.Get("propose")
		p, err := v.admin.Propose(v.r.Context(), v.caller, request)
		if err != nil {
			return v.editProposal(e, err)
		}
		return v.redirect(proposalAddress(p.ID) + "?done=propose")
	}
	p, err := v.admin.Preview(v.r.Context(), v.caller, request)
	if err != nil {
		return v.editProposal(e, err)
	}
	return v.show("preview", "Preview", previewPage{p, v.effectsOf(p.Differences, p.Impact), cut(v, "asked", p.Asked), without(v.form, "rule")})
}
