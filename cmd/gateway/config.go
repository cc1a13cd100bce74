package main

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/source"
)

func configCommand() *cobra.Command {
	const example = "  gateway config check --config site/gateway.yaml"
	var path string
	var asJSON bool
	check := configFlag(&cobra.Command{
		Use:     "check",
		Short:   "Check the configuration, its keys, trust files and policy, without running",
		Example: example,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var warnings source.Problems
			c, err := config.Load(path, clock()())
			if err == nil {
				defer c.Close()
				warnings = c.Warnings
			}
			if asJSON {
				report := checkReport{Valid: err == nil, Errors: findings(err), Warnings: findings(warnings.Err())}
				return errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(report))
			}
			if err != nil {
				return err
			}
			for _, warning := range warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid. Routes: %d. Trust entries: %d. Enrolled cards: %d.\n",
				path, len(c.Routes), len(c.Trust.Entries), len(c.Policy.Enrolments()))
			return nil
		},
	}, &path)
	check.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return group("config", "Work with gateway.yaml", example, check)
}

type checkReport struct {
	Valid    bool      `json:"valid"`
	Errors   []finding `json:"errors"`
	Warnings []finding `json:"warnings"`
}

type finding struct {
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
}

func findings(err error) []finding {
	problems, located := errors.AsType[source.Problems](err)
	if one, ok := errors.AsType[*source.Problem](err); ok && !located {
		problems = source.Problems{one}
	} else if err != nil && !located {
		problems = source.Problems{{Message: err.Error()}}
	}
	all := []finding{}
	for _, p := range problems {
		all = append(all, finding{p.File, p.Line, p.Column, p.Message, p.Hint})
	}
	return all
}
