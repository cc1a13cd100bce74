package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/policy"
)

func policyCommand() *cobra.Command {
	cmd := group("policy", "Check a policy, and ask it questions",
		"  gateway policy check --policy examples/office\n  gateway policy test examples/office",
		policyCheckCommand(), policyTestCommand(), policyExplainCommand(), policyWhoCommand(), policyLintCommand(), policyDiffCommand(),
		policyExportCommand(), policyRecoverCommand())
	cmd.PersistentFlags().StringArray("guests", nil, "count in the guests of a trust entry, as `ENTRY=Role@Unit`; may be repeated")
	// These have nothing to clean up, and would not notice a cancelled context.
	cmd.PersistentPreRun = func(*cobra.Command, []string) { signal.Reset(os.Interrupt, syscall.SIGTERM) }
	return cmd
}

func policyFlag(cmd *cobra.Command, dir *string) *cobra.Command {
	cmd.Flags().StringVar(dir, "policy", "", "the policy's `folder`")
	return cmd
}

func loadPolicy(cmd *cobra.Command, dir string) (*policy.Policy, error) {
	if dir == "" {
		return nil, errors.New("name the policy's folder with --policy DIR")
	}
	written, err := cmd.Flags().GetStringArray("guests")
	if err != nil {
		return nil, err
	}
	guests := make([]policy.Guests, len(written))
	for i, text := range written {
		group, position, _ := strings.Cut(text, "=")
		if guests[i].Position, err = policy.ParsePosition(position); err != nil {
			return nil, fmt.Errorf("--guests: %q is not of the form ENTRY=Role@Unit", text)
		}
		guests[i].Group = group
	}
	return policy.Load(dir, guests...)
}

func fromFlag(cmd *cobra.Command, at *string) {
	cmd.Flags().StringVar(at, "at", "", "search from this `time` on, such as 2026-03-02T10:00:00Z (default: now)")
}

func parseFrom(text string) (time.Time, error) {
	if text == "" {
		return time.Now(), nil
	}
	at, ok := parseRequestTime(text)
	if !ok {
		return at, fmt.Errorf("--at: %q is not a time with a zone; write it like 2026-03-02T10:00:00Z", text)
	}
	return at, nil
}

// incomplete fails a search that left something out, so that a script does not take it for the whole answer.
func incomplete(leftOut []string) error {
	const shown = 10
	if len(leftOut) == 0 {
		return nil
	}
	if more := len(leftOut) - shown; more > 0 {
		leftOut = append(leftOut[:shown:shown], fmt.Sprintf("and %d more", more))
	}
	return failure{errors.New("the search is incomplete:\n  " + strings.Join(leftOut, "\n  "))}
}

func printLine(w io.Writer, depth int, format string, args ...any) {
	fmt.Fprintln(w, strings.Repeat("  ", depth)+inert(fmt.Sprintf(format, args...)))
}

// inert keeps the control characters of a request, a policy, a certificate or a server away from the terminal.
func inert(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

// policyAnswer is a decision as the commands print it.
type policyAnswer struct {
	Decision string   `json:"decision"`
	Rules    []string `json:"rules"`
	Reason   string   `json:"reason"`
}

func answerOf(d policy.Decision) policyAnswer {
	return policyAnswer{d.Outcome.String(), append([]string{}, d.Rules...), d.Reason}
}

// policyEncoder leaves < and > alone, which rules and their reasons are full of.
func policyEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}
