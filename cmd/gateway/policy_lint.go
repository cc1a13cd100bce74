package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/policy"
)

const lintLimits = `Not covered: conflicts for people, positions or objects that org.yaml does not have yet, or where case is
ignored. Conditions on the history, on who has which position, group or attribute, on an owner that a route may
supply, and between two fields are taken as able to hold.`

func policyLintCommand() *cobra.Command {
	var dir, at string
	var asJSON bool
	cmd := policyFlag(&cobra.Command{
		Use:   "lint (DIR | --policy DIR)",
		Short: "Find conflicts, and rules that can never take effect",
		Long: "Find rules that can never hold, shadowed entries of access lists, trust levels that no rule gives,\n" +
			"and conflicts, each with a request for policy explain. Exit 1 if there is one.\n\n" + lintLimits,
		Example: "  gateway policy lint examples/softwarehouse",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 && dir != "" {
				return errors.New("name one policy folder")
			} else if len(args) == 1 {
				dir = args[0]
			}
			from, fromErr := parseFrom(at)
			p, err := loadPolicy(cmd, dir)
			if err := errors.Join(fromErr, err); err != nil {
				return err
			}
			findings, leftOut := p.Lint(from)
			if err := printFindings(cmd.OutOrStdout(), dir, findings, asJSON); err != nil || len(findings) == 0 {
				return errors.Join(err, incomplete(leftOut))
			}
			return failure{errors.Join(fmt.Errorf("findings: %d", len(findings)), incomplete(leftOut))}
		},
	}, &dir)
	fromFlag(cmd, &at)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON line for each finding")
	return cmd
}

func printFindings(w io.Writer, dir string, findings []policy.Finding, asJSON bool) error {
	out := bufio.NewWriter(w)
	for _, f := range findings {
		line := struct {
			Kind    string       `json:"kind"`
			File    string       `json:"file"`
			Line    int          `json:"line"`
			Column  int          `json:"column"`
			Message string       `json:"message"`
			Rules   []string     `json:"rules"`
			Request *requestLine `json:"request"`
		}{f.Kind, filepath.Join(dir, f.File), f.Line, f.Column, f.Message, append([]string{}, f.Rules...), lineOf(f.Request)}
		if asJSON {
			if err := policyEncoder(out).Encode(line); err != nil {
				return err
			}
			continue
		}
		printLine(out, 0, "%s:%d:%d: %s: %s", line.File, f.Line, f.Column, f.Kind, f.Message)
		if line.Request != nil {
			var request strings.Builder
			if err := policyEncoder(&request).Encode(line.Request); err != nil {
				return err
			}
			printLine(out, 2, "%s", strings.TrimSpace(request.String()))
		}
	}
	if !asJSON {
		if len(findings) == 0 {
			printLine(out, 0, "%s: nothing found", dir)
		}
		fmt.Fprintln(out, lintLimits)
	}
	return out.Flush()
}
