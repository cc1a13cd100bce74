package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

// policyCase is one line of requests, decided.
type policyCase struct {
	Line   int    `json:"line"`
	Why    string `json:"why"`
	Expect string `json:"expect"`
	Pass   bool   `json:"pass"`
	policyAnswer

	request policy.Request
}

func policyTestCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "test DIR",
		Short: "Run the cases.jsonl of a policy's folder",
		Long: "Run the cases.jsonl of a policy's folder: requests as for policy check --batch,\n" +
			`each with "expect" and "why". Exit 1 if a decision differs.`,
		Example: "  gateway policy test examples/office",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one policy folder: gateway policy test DIR")
			}
			return testPolicy(cmd, args[0], asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON line for each case")
	return cmd
}

func testPolicy(cmd *cobra.Command, dir string, asJSON bool) error {
	w := cmd.OutOrStdout()
	p, err := loadPolicy(cmd, dir)
	if err != nil {
		return err
	}
	f, err := source.Read(filepath.Join(dir, "cases.jsonl"), maxBatchBytes)
	if err != nil {
		return err
	}
	cases, err := decideLines(f, p, time.Now(), true)
	if err != nil {
		return err
	}
	if len(cases) == 0 {
		return fmt.Errorf("%s: no cases\n    write one JSON request a line, with expect and why", f.Name)
	}
	out, failed := bufio.NewWriter(w), 0
	for _, c := range cases {
		if !c.Pass {
			failed++
		}
		if asJSON {
			if err := policyEncoder(out).Encode(c); err != nil {
				return err
			}
		} else if !c.Pass {
			c.describe(out, f.Name)
		}
	}
	if failed == 0 && !asJSON {
		fmt.Fprintf(out, "%d of %[1]d cases pass\n", len(cases))
	}
	if err := out.Flush(); err != nil || failed == 0 {
		return err
	}
	return failure{fmt.Errorf("%d of %d cases differ", failed, len(cases))}
}

func (c policyCase) describe(w io.Writer, file string) {
	fmt.Fprintf(w, "%s:%d: expected %s, got %s: %s", file, c.Line, c.Expect, c.Decision, c.Reason)
	if len(c.Rules) > 0 {
		fmt.Fprintf(w, " (%s)", strings.Join(c.Rules, ", "))
	}
	if c.Why != "" {
		fmt.Fprintf(w, "\n    why: %q", c.Why)
	}
	fmt.Fprintln(w)
}
