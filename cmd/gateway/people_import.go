package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/admin/roster"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/remote"
)

type importFlags struct {
	*proposalFlags
	source          sourceFlags
	why             string
	remove, propose bool
}

// importPart is what becomes of the operations under one admin rule.
type importPart struct {
	admin.Part
	Preview  *admin.Preview `json:"preview,omitempty"`
	Proposal *admin.Summary `json:"proposal,omitempty"`
	Earlier  bool           `json:"earlier,omitempty"` // the proposal was open already
}

func peopleImportCommand(common *proposalFlags) *cobra.Command {
	f := &importFlags{proposalFlags: common}
	cmd := &cobra.Command{
		Use: "import (FILE.csv | --ldap URL)", Short: "Show how a table or a directory differs from the policy, and propose that", Args: cobra.MaximumNArgs(1),
		Long: "Compare people, their cards, groups and positions with the policy of the last gateway login, and show the differences.\n" +
			"With --propose, each admin rule's share becomes a proposal. Repeating an import proposes nothing twice.",
		Example: "  gateway people import staff.csv\n  gateway people import staff.csv --propose --why 'The March intake'\n" +
			"  gateway people import --ldap ldaps://ldap.example.org --ldap-base o=example --ldap-position Staff@Office=staff",
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := f.source.read(cmd, args)
			if err != nil {
				return err
			}
			r.Remove = f.remove
			return f.call(func(a remote.API) error { return f.run(cmd, a, r) })
		},
	}
	f.source.register(cmd.Flags())
	cmd.Flags().BoolVar(&f.remove, "remove", false, "also take from the listed people the cards, groups and positions that the source lacks")
	cmd.Flags().BoolVar(&f.propose, "propose", false, "propose the differences, instead of only showing them")
	cmd.Flags().StringVar(&f.why, "why", "", "the reason, as `text` for those who confirm it")
	return cmd
}

func (f *importFlags) run(cmd *cobra.Command, a remote.API, r roster.Roster) error {
	ctx, notes := cmd.Context(), cmd.ErrOrStderr()
	for _, note := range r.Notes {
		printLine(notes, 0, "Note: %s", note)
	}
	ops, err := lacking(ctx, a, r)
	if err != nil {
		return err
	}
	if len(ops) == 0 {
		printLine(notes, 0, "The policy already agrees with all %d people.", len(r.People))
		return nil
	}
	lines := firstBatch(ops)
	parts, err := remote.Post[api.Page[admin.Part]](ctx, a, "/split", api.Batch{Operations: lines})
	if err != nil {
		return err
	}
	left := len(ops) - len(lines)
	if left > 0 {
		defer printLine(notes, 0, "One run takes only so much. Repeat it once these are applied.")
	}
	for _, one := range parts.Items {
		part := importPart{Part: one}
		if err := f.settle(ctx, a, &part); err != nil {
			refusal, ok := errors.AsType[*remote.Refusal](err)
			if !ok {
				return err
			}
			part.Refused = refusal.Detail
		}
		if part.Refused != "" {
			left += len(part.Operations)
		}
		if !f.asJSON {
			part.print(cmd.OutOrStdout())
		} else if err := printJSON(cmd.OutOrStdout(), part); err != nil {
			return err
		}
	}
	if !f.propose {
		printLine(notes, 0, "To propose this, add --propose.")
	}
	if left > 0 {
		return fmt.Errorf("%d of %d operations cannot be proposed now", left, len(ops))
	}
	return nil
}

// lacking compares a roster with the people whom the caller may see.
func lacking(ctx context.Context, a remote.API, r roster.Roster) ([]operation.Op, error) {
	people, err := remote.All[charter.Person](ctx, a, "/people")
	if err != nil {
		return nil, err
	}
	names, known := map[operation.Kind][]string{}, map[string]charter.Person{}
	for _, person := range people {
		names[operation.Subject], known[person.Subject] = append(names[operation.Subject], person.Subject), person
	}
	for _, kind := range []operation.Kind{operation.Role, operation.Unit, operation.Group} {
		elements, err := remote.All[charter.Element](ctx, a, "/organisation/"+kind.Section())
		if err != nil {
			return nil, err
		}
		for _, e := range elements {
			names[kind] = append(names[kind], e.Name)
		}
	}
	return r.Match(func(kind operation.Kind) []string { return names[kind] }).Ops(func(subject string) (charter.Person, bool) {
		person, ok := known[subject]
		return person, ok
	}), nil
}

// firstBatch returns what one request can carry. It does not part a withdrawal from the assignment that follows.
func firstBatch(ops []operation.Op) (lines []string) {
	whole, size := 0, 0
	for i, op := range ops {
		if i > 0 && op.Get("subject") != ops[i-1].Get("subject") {
			whole = i
		}
		// JSON may need more bytes than the text.
		if size += len(op.String()); whole > 0 && (i >= admin.MaxOperations || size > api.MaxBody/2) {
			return lines[:whole]
		}
		lines = append(lines, op.String())
	}
	return lines
}

func (f *importFlags) settle(ctx context.Context, a remote.API, part *importPart) error {
	if part.Refused != "" {
		return nil
	}
	draft := api.Draft{Operations: part.Operations, Why: f.why, Rule: part.Rule}
	preview, err := remote.Post[admin.Preview](ctx, a, "/preview", draft)
	if err != nil {
		return err
	}
	part.Preview = &preview
	if part.Proposal, err = stillOpen(ctx, a, preview); err != nil || part.Proposal != nil || !f.propose {
		part.Earlier = part.Proposal != nil
		return err
	}
	p, err := remote.Post[admin.Proposal](ctx, a, "/proposals", draft)
	if err == nil {
		part.Proposal = &p.Summary
	}
	return err
}

// stillOpen finds an open proposal with the very operations of a preview.
func stillOpen(ctx context.Context, a remote.API, preview admin.Preview) (*admin.Summary, error) {
	mine, err := remote.All[admin.Summary](ctx, a, "/proposals?among="+string(admin.AmongMine))
	for _, one := range mine {
		if one.State != admin.Pending || one.Title != preview.Title {
			continue
		}
		p, err := remote.Get[admin.Proposal](ctx, a, fmt.Sprint("/proposals/", one.ID))
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(p.Versions, func(v admin.Version) bool { return slices.Equal(v.Operations, preview.Operations) }) {
			return &one, nil
		}
	}
	return nil, err
}

func (part importPart) print(w io.Writer) {
	switch p := part.Proposal; {
	case part.Refused != "":
		printLine(w, 0, "This cannot be proposed: %s", part.Refused)
		printOperations(w, "Operations:", part.Operations)
	case p == nil:
		printPreview(w, *part.Preview)
	case part.Earlier:
		printLine(w, 0, "Proposal %d is open already: %s", p.ID, p.Title)
	default:
		printLine(w, 0, "Proposal %d is %s: %s", p.ID, p.State, p.Title)
		printEffects(w, part.Preview.Differences, part.Preview.Impact)
	}
	fmt.Fprintln(w)
}
