package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/doctor"
)

func doctorCommand() *cobra.Command {
	var path string
	var asJSON bool
	cmd := configFlag(&cobra.Command{
		Use:   "doctor",
		Short: "Check tokens, keys, chains, CRLs, clock, database and backends, and say how to fix each fault",
		Long: "Check a site, and say how to fix each fault. It changes nothing, and works beside a running gateway.\n" +
			"It sends no PIN to a token that has seen a wrong one. It exits 1 if it finds a fault.",
		Example: "  gateway doctor --config site/gateway.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			findings, count := doctor.Examine(cmd.Context(), path, clock()), map[doctor.Status]int{}
			for _, f := range findings {
				count[f.Status]++
			}
			summary := fmt.Sprintf("Faults: %d. Warnings: %d.", count[doctor.Fault], count[doctor.Warning])
			if asJSON {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
					Healthy  bool             `json:"healthy"`
					Findings []doctor.Finding `json:"findings"`
				}{count[doctor.Fault] == 0, findings})
			} else {
				printExamination(cmd.OutOrStdout(), findings)
			}
			switch {
			case err != nil:
				return failure{err}
			case count[doctor.Fault] > 0:
				return failure{errors.New(summary)}
			case !asJSON:
				fmt.Fprintln(cmd.OutOrStdout(), summary)
			}
			return nil
		},
	}, &path)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return cmd
}

func printExamination(w io.Writer, findings []doctor.Finding) {
	const indent = "\n                       "
	for _, f := range findings {
		status := string(f.Status)
		if f.Status == doctor.Fault {
			status = "FAULT"
		}
		text := f.Subject + ": " + f.Message
		if f.Fix != "" {
			text += "\nfix: " + f.Fix
		}
		lines := strings.Split(text, "\n")
		for i, line := range lines {
			lines[i] = inert(line)
		}
		fmt.Fprintf(w, "%-8s %-13s %s\n", status, f.Check, strings.Join(lines, indent))
	}
}
