package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/remote"
)

func logoutCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "logout",
		Short:   "End the session of gateway login, and delete its ticket",
		Example: "  gateway logout",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			client, err := remote.Open()
			if errors.Is(err, remote.ErrNoTicket) {
				fmt.Fprintln(cmd.OutOrStdout(), "Nobody is logged in.")
				return nil
			} else if err != nil {
				return failure{err}
			}
			// The ticket goes in any case: whoever logs out is about to walk away.
			endErr := client.LogOut(cmd.Context())
			if endErr != nil {
				endErr = fmt.Errorf("the session could not be ended, and lasts until it has been idle long enough: %w", endErr)
			}
			if err := errors.Join(endErr, remote.Forget()); err != nil {
				return failure{err}
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Logged out of %s.\n", client.Gateway)
			return nil
		},
	}
}
