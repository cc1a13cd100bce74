package main

import (
	"encoding/pem"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/rolekeys"
)

func keyCSRCommand() *cobra.Command {
	var run keyRun
	var names keySubject
	cmd := run.onPosition(&cobra.Command{
		Use:     "csr POSITION",
		Short:   "Print a certificate request for an outside CA",
		Long:    "Print a PKCS#10 request as PEM: for the position's pending key, or else to renew the current one.",
		Example: "  gateway key csr Buyer@North --organization 'Example Ltd' > buyer-north.csr",
	}, func(k rolekeys.Keeper, _ []string) error {
		subject, err := k.Subject(names.organization, names.country)
		if err != nil {
			return err
		}
		der, key, err := k.Request(subject)
		if err != nil {
			return err
		}
		d := describeKey(k.Entry, key)
		if d.Request = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE REQUEST", Bytes: der})); !run.asJSON {
			run.note("The request is for the %s key of %s.", key.State, k.Position)
		}
		return run.print(d, d.Request)
	})
	names.flags(cmd)
	run.newEntryFlags()
	return cmd
}

func keyImportCommand() *cobra.Command {
	var run keyRun
	cmd := run.onPosition(&cobra.Command{
		Use:   "import-cert POSITION FILE",
		Short: "Take a position's certificate from an outside CA",
		Long: "Check that FILE holds a valid signing certificate for the position's pending or current key, and put it in force.\n" +
			"FILE may hold its issuers too, in any order, as PEM, DER or PKCS#7. The certificate that it replaces is kept.",
		Example: "  gateway key import-cert Buyer@North from-the-ca.p7b",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("give a position, and one file with its certificate and the issuers\nsee %s --help", cmd.CommandPath())
			}
			return nil
		},
	}, func(k rolekeys.Keeper, args []string) error {
		if err := run.checkLog(); err != nil {
			return err
		}
		key, err := k.Import(args[0])
		if err != nil {
			return err
		}
		if len(key.Chain) == 1 {
			run.note("warning: the file holds no issuer of the certificate, so signatures will carry none; if suppliers need one, add it to the file and import that")
		}
		return run.report(k, key)
	})
	run.newEntryFlags()
	return cmd
}

func keyDestroyCommand() *cobra.Command {
	var run keyRun
	var pending bool
	cmd := run.onPosition(&cobra.Command{
		Use:   "destroy POSITION",
		Short: "Delete a position's former keys from its token, for good",
		Long: "Delete the keys that rotations have replaced. Their certificates are kept, and their signatures stay valid.\n" +
			"The current key is never deleted.",
		Example: "  gateway key destroy Buyer@North",
	}, func(k rolekeys.Keeper, _ []string) error {
		state := rolekeys.Former
		if pending {
			state = rolekeys.Pending
		}
		if err := run.checkLog(); err != nil {
			return err
		}
		destroyed, err := k.Destroy(state)
		if err == nil && len(destroyed) == 0 {
			run.note("%s has no %s key on its token.", k.Position, state)
		}
		for _, key := range destroyed {
			if err := run.print(describeKey(k.Entry, key), fmt.Sprintf("Destroyed the %s key %q of %s.\n", state, key.Label, k.Position)); err != nil {
				return err
			}
		}
		return err
	})
	cmd.Flags().BoolVar(&pending, "pending", false, "delete the key that awaits its certificate instead, which calls off a rotation")
	return cmd
}
