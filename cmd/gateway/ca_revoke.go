package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/ca/record"
)

func caRevokeCommand() *cobra.Command {
	var reason record.Reason
	var release bool
	cmd := inCA(&cobra.Command{
		Use:   "revoke SERIAL",
		Short: "Revoke a certificate, hold it or release it, and publish a new CRL",
		Long: "Revoke a certificate and publish a new CRL. Only a hold can be undone.\n" +
			"With key-compromise, every certificate for the same key is revoked.",
		Example: "  gateway ca revoke --reason key-compromise 5D0C7A41E96B3F8820D1C4A7B35E9F06",
		Args:    oneArgument("one serial number, from gateway ca list"),
	}, func(run caRun, folder *ca.Folder, args []string) error {
		entry, err := folder.Find(run.Context(), args[0])
		if err != nil {
			return err
		}
		authority, err := folder.Unlock(run.askPIN())
		if err != nil {
			return err
		}
		if release {
			reason = record.Release
		}
		concerned, err := authority.Revoke(run.Context(), entry, reason)
		for _, one := range concerned {
			d := folder.Describe(one)
			err = errors.Join(err, run.print(d, standingText(d)))
		}
		if err != nil || release {
			return err
		}
		return noteOthers(run, folder, entry)
	})
	flagOf(cmd, &reason, record.ParseReason, "reason",
		"the `reason`: unspecified (default), key-compromise, affiliation-changed, superseded, cessation-of-operation, privilege-withdrawn or hold")
	cmd.Flags().BoolVar(&release, "release", false, "end a hold")
	cmd.MarkFlagsMutuallyExclusive("reason", "release")
	return cmd
}

func standingText(d ca.Description) string {
	if d.Status == ca.Revoked {
		return fmt.Sprintf("%s (%s) is revoked: %s.\n", d.Serial, d.Subject, d.Reason)
	}
	return fmt.Sprintf("%s (%s) is %s.\n", d.Serial, d.Subject, d.Status)
}

// noteOthers is for whoever took an old serial number, and believes the holder locked out.
func noteOthers(run caRun, folder *ca.Folder, entry record.Entry) error {
	others, err := folder.OthersValid(run.Context(), entry)
	for _, other := range others {
		run.note("The same subject also has the valid %s certificate %s.", other.Profile, other.Serial())
	}
	return err
}

func caCRLCommand() *cobra.Command {
	return inCA(&cobra.Command{
		Use:     "crl",
		Short:   "Publish a new CRL",
		Long:    "Sign a new CRL and write it to ca.crl in the CA's folder. A gateway that serves the CA does this by itself.",
		Example: "  gateway ca crl --ca site/ca",
		Args:    cobra.NoArgs,
	}, func(run caRun, folder *ca.Folder, _ []string) error {
		authority, err := folder.Unlock(run.askPIN())
		if err != nil {
			return err
		}
		crl, err := authority.PublishCRL(run.Context())
		if err != nil {
			return err
		}
		return run.print(crl, fmt.Sprintf("Wrote %s, valid until %s. Number: %d. Entries: %d.\n", crl.File, crl.NextUpdate.Format(time.RFC3339), crl.Number, crl.Entries))
	})
}
