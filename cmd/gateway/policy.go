package main

import (
	"encoding/json"
	"io"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/policy"
)

func policyCommand() *cobra.Command {
	return group("policy", "Check a policy, and ask it questions",
		"  gateway policy check --policy examples/office\n  gateway policy test examples/office",
		policyCheckCommand(), policyTestCommand())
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
