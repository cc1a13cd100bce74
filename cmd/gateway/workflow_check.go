package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func workflowCheckCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check [FILE…]",
		Short: "Explore workflows for dead ends and other faults",
		Long: "Run each workflow of the files, or else the shipped ones, with small teams and every order of answers and\n" +
			"timers. Exit 1 on a dead end, a step that never fires, an endless cycle, an unbounded place, a way to\n" +
			"\"accepted\" without an answer, or a workflow that is too large to check.",
		Example: "  gateway workflow check\n  gateway workflow check policy/four-eyes.workflow",
		RunE: func(cmd *cobra.Command, paths []string) error {
			library, names, err := loadWorkflows(paths)
			if err != nil {
				return err
			}
			if len(paths) == 0 {
				names = library.Names()
			}
			faulty := 0
			for _, name := range names {
				report := library.Net(name).Check()
				if len(report.Faults) > 0 {
					faulty++
				}
				if asJSON {
					err = policyEncoder(cmd.OutOrStdout()).Encode(report)
				} else {
					_, err = fmt.Fprintln(cmd.OutOrStdout(), report)
				}
				if err != nil {
					return failure{err}
				}
			}
			if faulty > 0 {
				return failure{fmt.Errorf("workflows with faults: %d of %d", faulty, len(names))}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON line for each workflow")
	return cmd
}
