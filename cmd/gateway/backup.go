package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/backup"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/store"
)

func backupCommand() *cobra.Command {
	var path string
	return configFlag(&cobra.Command{
		Use:   "backup FILE",
		Short: "Write the state to a new file, while gateways run or not",
		Long: "Write the state, as it is at one moment, to a new file that only you can read.\n" +
			"It holds the gateway's secrets, and a state folder's audit key. Sessions are left out.",
		Example: "  gateway backup --config site/gateway.yaml /var/backups/rolegate-2026-03-01.jsonl",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			site, err := config.LoadState(path)
			if err != nil {
				return err
			}
			keyFile := site.AuditKeyFile()
			if store.IsURL(site.State) {
				keyFile = "" // the key is a configured one
			}
			end, err := backup.Save(cmd.Context(), args[0], site.State, keyFile, clock()())
			if errors.Is(err, fs.ErrExist) {
				return err
			} else if err != nil {
				return failure{err}
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %d rows to %s. It holds secrets.\n", end.Rows, args[0])
			return nil
		},
	}, &path)
}

func restoreCommand() *cobra.Command {
	var path string
	var onlyCheck bool
	cmd := configFlag(&cobra.Command{
		Use:   "restore FILE",
		Short: "Fill an empty state from a backup",
		Long: "Fill the site's state, a new folder or an empty PostgreSQL database, from a backup of either kind.\n" +
			"All of it is restored, or nothing. Everybody must log in again.",
		Example: "  gateway restore --config site/gateway.yaml /var/backups/rolegate-2026-03-01.jsonl",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := backup.Check(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			what := fmt.Sprintf("%d rows from %s", file.Rows, file.Created.Format(time.RFC3339))
			if onlyCheck {
				fmt.Fprintf(cmd.OutOrStdout(), "The file is whole: %s.\n", what)
				return nil
			}
			site, err := config.LoadState(path)
			if err != nil {
				return err
			}
			if err := file.Restore(cmd.Context(), site.State, site.AuditKeyFile(), clock()()); err != nil {
				return failure{err}
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Restored %s to %s. What was spent, signed or changed since then is forgotten.\n", what, store.Name(site.State))
			if file.AuditKey != nil && store.IsURL(site.State) {
				sayToShare(cmd, site.AuditKeyFile())
			}
			return nil
		},
	}, &path)
	cmd.Flags().BoolVar(&onlyCheck, "check", false, "only check that the file is whole")
	return cmd
}

func moveCommand() *cobra.Command {
	var path string
	return configFlag(&cobra.Command{
		Use:   "move FOLDER",
		Short: "Move a state folder into PostgreSQL",
		Long: "Copy a state folder into the empty PostgreSQL database that the configuration names, while the gateway\n" +
			"is stopped. Everybody stays logged in. The folder keeps its files, but no gateway will start on it again.",
		Example: "  gateway move --config site/gateway.yaml site/state",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			site, err := config.LoadState(path)
			if err != nil {
				return err
			} else if !store.IsURL(site.State) || store.IsURL(args[0]) {
				return fmt.Errorf("set state to the postgres:// URL in %s, and name the former folder here", path)
			}
			if err := store.Move(cmd.Context(), args[0], site.State); err != nil {
				return failure{err}
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Moved %s to %s.\n", args[0], store.Name(site.State))
			keyFile := config.StateSite{State: args[0]}.AuditKeyFile()
			if _, err := os.Stat(keyFile); err == nil {
				sayToShare(cmd, keyFile)
			}
			return nil
		},
	}, &path)
}

func sayToShare(cmd *cobra.Command, keyFile string) {
	fmt.Fprintf(cmd.OutOrStdout(), "The audit key is %s. Copy it to every node, and name it in audit.key.\n", keyFile)
}
