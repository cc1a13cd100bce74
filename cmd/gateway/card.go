package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/cardlist"
	"github.com/rolegate/rolegate/internal/token"
)

func cardCommand() *cobra.Command {
	return group("card", "Work with smart cards", "  gateway card list", cardListCommand(), cardIssueCommand())
}

func cardListCommand() *cobra.Command {
	var paths []string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "Show readers, cards, certificates and the names to enrol",
		Long: "Show readers, cards, certificates and the names to enrol. No PIN is needed.\n\n" +
			"Without --module it reads PKCS11_MODULE_PATH, then OpenSC and SoftHSM if they are installed.",
		Example: "  gateway card list\n  gateway card list --module /usr/lib/softhsm/libsofthsm2.so --json",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return listCards(cmd, paths, asJSON) },
	}
	cmd.Flags().StringArrayVar(&paths, "module", nil, "`path` of a PKCS#11 module; may be repeated")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one line of JSON for each module")
	return cmd
}

func listCards(cmd *cobra.Command, paths []string, asJSON bool) error {
	named := len(paths) > 0
	if !named {
		paths = cardlist.DefaultModules()
	}
	if len(paths) == 0 {
		return failure{errors.New("no PKCS#11 module was found; install opensc, or name the card's driver with --module")}
	}
	var failed []error
	for _, path := range paths {
		module, err := cardlist.Read(path)
		if errors.Is(err, token.ErrNotModule) && named {
			return err
		}
		if err != nil {
			failed = append(failed, err)
		}
		if err := printModule(cmd, module, asJSON); err != nil {
			return failure{err}
		}
	}
	// A module that merely happens to be installed need not work.
	if named && len(failed) > 0 || len(failed) == len(paths) {
		return failure{errors.Join(failed...)}
	}
	return nil
}

func printModule(cmd *cobra.Command, module cardlist.Module, asJSON bool) error {
	if !asJSON {
		_, err := fmt.Fprint(cmd.OutOrStdout(), module.Text(time.Now()))
		return err
	}
	line, err := module.JSON()
	if err == nil {
		_, err = fmt.Fprintln(cmd.OutOrStdout(), line)
	}
	return err
}
