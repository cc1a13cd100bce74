package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

func policyExplainCommand() *cobra.Command {
	var dir, batch string
	var asJSON bool
	var flags requestFlags
	cmd := policyFlag(&cobra.Command{
		Use:   "explain --policy DIR (--action A --object O [flags] | --batch FILE | JSON)",
		Short: "Show which spheres, layers and rules decide a request",
		Long: "Show which spheres, layers and rules decide a request, and for a denial what failed in the nearest rules.\n" +
			"Give the request by flags, or as JSON like that of policy check --batch, which can say more.",
		Example: "  gateway policy explain --policy examples/softwarehouse --subject paula --app IDE --action write --object software/src/main.c\n" +
			"  gateway policy explain --policy examples/library --batch examples/library/cases.jsonl",
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := loadPolicy(cmd, dir)
			if err != nil {
				return err
			}
			f, err := flags.source(cmd, batch, args)
			if err != nil {
				return err
			}
			cases, err := decideLines(f, p, time.Now(), false)
			if err != nil {
				return err
			}
			return explain(cmd.OutOrStdout(), p, cases, asJSON)
		},
	}, &dir)
	flags.add(cmd)
	cmd.Flags().StringVar(&batch, "batch", "", "a `file` of requests, or - for standard input")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON line for each request")
	return cmd
}

// requestFlags are the keys of a request that are plain text.
type requestFlags map[string]*string

func (f *requestFlags) add(cmd *cobra.Command) {
	*f = requestFlags{}
	for name, usage := range map[string]string{
		"subject": "who asks (default: nobody)", "role": "with --unit, the position (default: the subject's first)", "unit": "see --role",
		"action": "such as read", "object": "such as docs/specs", "app": "through which app", "client": "the client's host",
		"ip": "the client's address", "time": "such as 2026-03-02T10:00:00Z (default: now)",
	} {
		(*f)[name] = cmd.Flags().String(name, "", usage)
	}
}

func (f requestFlags) source(cmd *cobra.Command, batch string, args []string) (*source.File, error) {
	given := map[string]string{}
	for name, text := range f {
		if *text != "" {
			given[name] = *text
		}
	}
	switch fromFile := cmd.Flags().Changed("batch"); {
	case fromFile && len(args)+len(given) == 0:
		return readBatch(cmd.InOrStdin(), batch)
	case !fromFile && len(args) == 1 && len(given) == 0:
		return source.Decode("the request", []byte(strings.ReplaceAll(args[0], "\n", " ")))
	case !fromFile && len(args) == 0 && given["action"] != "" && given["object"] != "":
		var line strings.Builder
		err := policyEncoder(&line).Encode(given)
		return &source.File{Name: "the request", Text: line.String()}, err
	}
	return nil, errors.New("give one of: --action and --object with other such flags, --batch FILE, or a request in JSON")
}

func explain(w io.Writer, p *policy.Policy, cases []policyCase, asJSON bool) error {
	out := bufio.NewWriter(w)
	for i, c := range cases {
		_, steps := p.Explain(c.request)
		needs := []string{}
		for _, need := range p.Advise(c.request) {
			needs = append(needs, need.Text)
		}
		if asJSON {
			answer := struct {
				policyAnswer
				Steps []policy.Step `json:"steps"`
				Needs []string      `json:"needs"`
			}{c.policyAnswer, append([]policy.Step{}, steps...), needs}
			if err := policyEncoder(out).Encode(answer); err != nil {
				return err
			}
			continue
		}
		if i > 0 {
			fmt.Fprintln(out)
		}
		printLine(out, 0, "%s may %s%s %s: %s", asker(c.request), map[bool]string{false: "not "}[c.Decision == "allow"], c.request.Action, c.request.Object, c.Decision+", "+c.Reason)
		printSteps(out, steps, 1)
		if len(needs) > 0 {
			printLine(out, 1, "the denial page says: %s", strings.Join(needs, "; "))
		}
	}
	return out.Flush()
}

func asker(r policy.Request) string {
	switch {
	case r.Subject == "":
		return "an anonymous request"
	case r.Position == policy.Position{}:
		return string(r.Subject)
	}
	return fmt.Sprintf("%s as %s", r.Subject, r.Position)
}

func printSteps(w io.Writer, steps []policy.Step, depth int) {
	for _, step := range steps {
		switch place := fmt.Sprintf("%s:%d", step.File, step.Line); step.Rule {
		case "":
			printLine(w, depth, "%s", step.Text)
		case place:
			printLine(w, depth, "%s %s", place, step.Text)
		default:
			printLine(w, depth, "%s (%s) %s", step.Rule, place, step.Text)
		}
		printSteps(w, step.Steps, depth+1)
	}
}
