package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

func policyRecoverCommand() *cobra.Command {
	var path, dir string
	var r admin.Recovery
	cmd := configFlag(&cobra.Command{
		Use:   "recover --why TEXT (OPERATION... | --policy DIR)",
		Short: "Change a policy that is managed by proposals without one, while every gateway is stopped",
		Example: `  gateway policy recover --config site/gateway.yaml --why "Both directors lost their cards" \
    "add-card subject=dora card=upn:dora.new@example.org"`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if strings.TrimSpace(r.Why) == "" || (dir == "") == (len(args) == 0) {
				return errors.New("give a reason with --why, and either operations, each in quotes, or a whole policy with --policy DIR")
			}
			if dir != "" {
				p, err := loadPolicy(cmd, dir)
				if err != nil {
					return err
				}
				r.Files = p.Charter().Files()
			} else if r.Ops, err = operation.ParseAll(strings.Join(args, "\n")); err != nil {
				return err
			}
			site, err := config.LoadForRecovery(path, clock()())
			if err != nil {
				return err
			}
			r.Parse = func(files charter.Files) (*policy.Policy, error) { return site.ParsePolicy(files, site.Trust.Entries) }
			state, err := store.OpenAlone(cmd.Context(), site.State)
			if err != nil {
				return fmt.Errorf("%w\nrecovery needs every gateway to be stopped", err)
			}
			version, err := admin.Recover(cmd.Context(), state, r, clock()())
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "Stored version %d of the policy, and recorded that in the audit log. Start the gateway.\n", version)
			}
			return errors.Join(err, state.Close())
		},
	}, &path)
	cmd.Flags().StringVar(&r.Why, "why", "", "the `reason`, for the policy's history and the audit log")
	return policyFlag(cmd, &dir)
}
