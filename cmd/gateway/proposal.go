package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/policy"
)

// proposalFlags are those of every proposal command.
type proposalFlags struct {
	position policy.Position
	asJSON   bool
}

func proposalCommand() *cobra.Command {
	f := &proposalFlags{}
	cmd := group("proposal", "Propose a change to the policy, and answer others' proposals",
		"  gateway login https://gateway.example.org\n  gateway proposal list --among waiting",
		proposalNewCommand(f), proposalListCommand(f), proposalShowCommand(f), proposalAnswerCommand(f), proposalWithdrawCommand(f))
	for _, sub := range cmd.Commands() {
		flagOf(sub, &f.position, policy.ParsePosition, "as", "the `position`, as Role@Unit (default: the session's)")
		sub.Flags().BoolVar(&f.asJSON, "json", false, "print JSON, as the API gives it")
	}
	return cmd
}

// call runs work with the last login. What the gateway finds to be bad input exits 2, as if the command had found it.
func (f *proposalFlags) call(work func(remote.API) error) error {
	client, err := remote.Open()
	if err == nil {
		err = work(remote.API{Client: client, Position: f.position.String()})
	}
	_, misused := errors.AsType[misuse](err)
	switch refusal, refused := errors.AsType[*remote.Refusal](err); {
	case err == nil || misused || refused && refusal.Status == http.StatusBadRequest:
		return err
	case refused && refusal.Status == http.StatusUnauthorized:
		err = fmt.Errorf("%w\nrun gateway login", err)
	}
	return failure{err}
}

// misuse marks bad usage that shows only once the gateway has been asked.
type misuse struct{ error }

func proposalPath(args []string, count int, usage string) (string, error) {
	if len(args) != count {
		return "", errors.New("usage: gateway proposal " + usage)
	}
	id, err := parsePositive(strings.TrimPrefix(args[0], "#"))
	if err != nil {
		return "", fmt.Errorf("%q is not a proposal's number; gateway proposal list shows them", args[0])
	}
	return "/proposals/" + strconv.FormatInt(id, 10), nil
}

func proposalListCommand(f *proposalFlags) *cobra.Command {
	among, limit := admin.AmongAll, int64(admin.PageSize)
	cmd := &cobra.Command{
		Use: "list", Short: "List the proposals that you may see, newest first", Args: cobra.NoArgs,
		Example: "  gateway proposal list --among waiting",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.call(func(a remote.API) error { return f.list(cmd, a, among, limit) })
		},
	}
	flagOf(cmd, &among, wordAmong(admin.AmongWaiting, admin.AmongMine, admin.AmongAll), "among",
		"which `list`: waiting for your answer; mine, that you proposed or were asked about; or all (the default)")
	flagOf(cmd, &limit, parsePositive, "limit", "at most this `number` (default 50)")
	return cmd
}

func (f *proposalFlags) list(cmd *cobra.Command, a remote.API, among admin.Among, limit int64) error {
	var all []admin.Summary
	for query := (url.Values{"among": {string(among)}}); int64(len(all)) <= limit; {
		page, err := remote.Get[api.Page[admin.Summary]](cmd.Context(), a, "/proposals?"+query.Encode())
		if err != nil {
			return err
		}
		if all = append(all, page.Items...); page.Next == "" {
			break
		}
		query.Set("after", page.Next)
	}
	if int64(len(all)) > limit {
		all = all[:limit]
		defer printLine(cmd.ErrOrStderr(), 0, "There are more; raise --limit.")
	}
	if !f.asJSON {
		printSummaries(cmd.OutOrStdout(), all)
		return nil
	}
	for _, one := range all {
		if err := printJSON(cmd.OutOrStdout(), one); err != nil {
			return err
		}
	}
	return nil
}

func proposalShowCommand(f *proposalFlags) *cobra.Command {
	const usage = "show NUMBER"
	return &cobra.Command{
		Use: usage, Short: "Show a proposal's changes, impact, answers and deadline", Example: "  gateway proposal show 7",
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := proposalPath(args, 1, usage)
			if err != nil {
				return err
			}
			return f.call(func(a remote.API) error {
				p, err := remote.Get[admin.Proposal](cmd.Context(), a, path)
				return f.report(cmd, p, err, printProposal)
			})
		},
	}
}

func proposalWithdrawCommand(f *proposalFlags) *cobra.Command {
	const usage = "withdraw NUMBER"
	return &cobra.Command{
		Use: usage, Short: "Withdraw an open proposal of your own", Example: "  gateway proposal withdraw 7",
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := proposalPath(args, 1, usage)
			if err != nil {
				return err
			}
			return f.call(func(a remote.API) error {
				p, err := remote.Post[admin.Proposal](cmd.Context(), a, path+"/withdrawal", struct{}{})
				return f.report(cmd, p, err, printState)
			})
		},
	}
}

// report prints a proposal, unless getting it has failed.
func (f *proposalFlags) report(cmd *cobra.Command, p admin.Proposal, err error, show func(io.Writer, admin.Proposal)) error {
	switch {
	case err != nil:
		return err
	case f.asJSON:
		return printJSON(cmd.OutOrStdout(), p)
	}
	show(cmd.OutOrStdout(), p)
	return nil
}

// printJSON also escapes what JSON lets through and a terminal would act on.
func printJSON[Value any](w io.Writer, value Value) error {
	var line bytes.Buffer
	if err := policyEncoder(&line).Encode(value); err != nil {
		return err
	}
	var safe []byte
	for _, r := range line.String() {
		if r == '\n' || unicode.IsGraphic(r) {
			safe = append(safe, string(r)...)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
	}
	_, err := w.Write(safe)
	return err
}
