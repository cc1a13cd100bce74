package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/remote"
)

type answerFlags struct {
	*proposalFlags
	reply  api.Reply
	login  loginFlags
	file   string
	shares []string
	yes    bool
}

func proposalAnswerCommand(common *proposalFlags) *cobra.Command {
	const usage = "answer NUMBER CHOICE"
	f := &answerFlags{proposalFlags: common}
	cmd := &cobra.Command{
		Use: usage, Short: "Answer a proposal, with your card",
		Long: "Show a proposal's current version with its changes and impact, ask, and have the card sign afresh.\n" +
			"The answer counts for that version alone. gateway proposal show lists your choices.",
		Example: "  gateway proposal answer 7 yes --comment 'Welcome'\n" +
			"  gateway proposal answer 8 counter --file better.txt\n" +
			"  gateway proposal answer 9 split --share mara=1,2 --share milo=3",
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := proposalPath(args, 2, usage)
			if err == nil {
				err = f.read(cmd, args[1])
			}
			if err != nil {
				return err
			}
			return f.call(func(a remote.API) error { return f.answer(cmd, a, path) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.reply.Comment, "comment", "", "`text` that the others will see")
	flagOf(cmd, &f.reply.Version, notEmpty, "version", "answer only if the current version has this `hash`")
	flags.StringVar(&f.file, "file", "", "the `file` of operations for a counter-proposal or a revision")
	flags.StringArrayVar(&f.shares, "share", nil, "in a split, `SUBJECT=NUMBERS` gives somebody operations, such as mara=1,2")
	flags.StringVar(&f.reply.Team, "team", "", "the `team` for which you answer, if you are asked in several")
	flags.StringVar(&f.reply.Step, "step", "", "the `step` that you answer, if you are asked in several")
	flags.StringVar(&f.login.card, "card", "", "as for gateway login: a pkcs11: `URI`")
	flags.StringVar(&f.login.module, "module", "", "as for gateway login: the `path` of the card's module")
	flags.BoolVar(&f.yes, "yes", false, "answer without asking")
	return cmd
}

func (f *answerFlags) read(cmd *cobra.Command, choice string) (err error) {
	f.reply.Choice = choice
	if _, err := f.login.wantedCard(); err != nil {
		return err
	}
	if !f.yes && (f.file == "-" || !isTerminal(cmd.InOrStdin())) {
		return errors.New("there is no terminal on which to ask; add --yes, and --version with the hash that you have read")
	}
	if f.file != "" {
		if f.reply.Operations, err = readOperations(cmd, f.file); err != nil {
			return err
		}
	}
	f.reply.Shares = map[string][]int{}
	for _, share := range f.shares {
		subject, numbers, _ := strings.Cut(share, "=")
		for number := range strings.SplitSeq(numbers, ",") {
			n, err := parsePositive(strings.TrimSpace(number))
			if err != nil {
				return fmt.Errorf("--share: write a subject and the numbers of operations, such as mara=1,2, not %q", share)
			}
			f.reply.Shares[subject] = append(f.reply.Shares[subject], int(n-1))
		}
	}
	return nil
}

func (f *answerFlags) answer(cmd *cobra.Command, a remote.API, path string) error {
	ctx, w := cmd.Context(), cmd.ErrOrStderr()
	p, err := remote.Get[admin.Proposal](ctx, a, path)
	if err != nil {
		return err
	}
	printProposal(w, p)
	task, err := f.task(p)
	if err != nil {
		return err
	}
	f.reply.Version = p.Current().Hash
	printOperations(w, "Your operations:", f.reply.Operations)
	if !f.yes {
		if fmt.Fprintf(w, "\nAnswer %q to version %d? [y/N] ", f.reply.Choice, p.Current().Number); !saysYes(cmd) {
			return errors.New("nothing was answered")
		}
	}
	if err := f.login.signAgain(cmd, a.Client); err != nil {
		return err
	}
	if me, err := remote.Get[api.Me](ctx, remote.API{Client: a.Client}, "/me"); err != nil {
		return err
	} else if me.Subject != task.Subject {
		return fmt.Errorf("this is the card of %q, who is now logged in, and not of %q; nothing was answered", me.Subject, task.Subject)
	}
	p, err = remote.Post[admin.Proposal](ctx, a, path+"/answers", f.reply)
	if err == nil {
		printLine(w, 0, "Your answer has been taken.")
	}
	if err = f.report(cmd, p, err, printState); err == nil && p.State == admin.Failed {
		return errors.New("nothing was changed")
	}
	return err
}

// task finds what would be refused before anybody types a PIN. The gateway checks it all again.
func (f *answerFlags) task(p admin.Proposal) (none admin.Task, err error) {
	switch {
	case p.State != admin.Pending:
		return none, errors.New("the proposal is closed")
	case len(p.Yours) == 0 || len(p.Versions) == 0:
		return none, errors.New("this proposal does not wait for your answer")
	case f.reply.Version != "" && !strings.EqualFold(f.reply.Version, p.Current().Hash):
		return none, errors.New("the current version has another hash than --version; nothing was answered")
	}
	var fitting []admin.Task
	var needs string
	for _, t := range p.Yours {
		i := slices.IndexFunc(t.Choices, func(c admin.Choice) bool { return c.Name == f.reply.Choice })
		if i >= 0 && (f.reply.Team == "" || f.reply.Team == t.Team) && (f.reply.Step == "" || f.reply.Step == t.Step) {
			fitting, needs = append(fitting, t), t.Choices[i].Needs
		}
	}
	switch {
	case len(fitting) == 0:
		err = fmt.Errorf("%q is not among your choices, which are listed above", f.reply.Choice)
	case len(fitting) > 1:
		err = errors.New("you are asked several times; say which you answer with --team or --step")
	case (needs == admin.NeedsOperations) != (f.file != ""):
		err = errors.New("--file goes with the choices that are listed with it above, and with no other")
	case (needs == admin.NeedsShares) != (len(f.shares) > 0):
		err = errors.New("--share goes with the choices that are listed with it above, and with no other")
	default:
		return fitting[0], nil
	}
	return none, misuse{err}
}
