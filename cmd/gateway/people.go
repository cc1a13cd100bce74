package main

import (
	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/admin/roster"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/policy"
)

func peopleCommand() *cobra.Command {
	f := &proposalFlags{}
	cmd := group("people", "Import people, cards and positions by proposal, and export them",
		"  gateway login https://gateway.example.org\n  gateway people import staff.csv",
		peopleImportCommand(f), peopleExportCommand(f))
	for _, sub := range cmd.Commands() {
		flagOf(sub, &f.position, policy.ParsePosition, "as", "the `position`, as Role@Unit (default: the session's)")
		sub.Flags().BoolVar(&f.asJSON, "json", false, "print JSON, one object a line")
	}
	return cmd
}

func peopleExportCommand(f *proposalFlags) *cobra.Command {
	return &cobra.Command{
		Use: "export", Short: "Write the people whom you may see as CSV", Args: cobra.NoArgs,
		Example: "  gateway people export > staff.csv",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.call(func(a remote.API) error {
				people, err := remote.All[charter.Person](cmd.Context(), a, "/people")
				if err == nil && !f.asJSON {
					return roster.WriteCSV(cmd.OutOrStdout(), people)
				}
				for i := 0; i < len(people) && err == nil; i++ {
					err = printJSON(cmd.OutOrStdout(), people[i])
				}
				return err
			})
		},
	}
}
