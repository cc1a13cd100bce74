package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
)

func caListCommand() *cobra.Command {
	var all bool
	cmd := inCA(&cobra.Command{
		Use:   "list [TEXT]",
		Short: "Show what the CA has issued and revoked",
		Long: "Show the CA's certificates, the oldest first, or those with TEXT in their serial number,\n" +
			"subject or alternative names. No PIN is needed.",
		Example: "  gateway ca list\n  gateway ca list --json ann@example.org",
		Args:    cobra.MaximumNArgs(1),
	}, func(run caRun, folder *ca.Folder, args []string) error {
		entries, err := folder.List(run.Context())
		if err != nil {
			return err
		}
		const row = "%-32s  %-7s  %-7s  %-10s  %s\n"
		heading := fmt.Sprintf(row, "SERIAL", "PROFILE", "STATUS", "UNTIL", "HOLDER")
		for _, entry := range entries {
			d := folder.Describe(entry)
			holder := holderText(d)
			if d.Profile == ca.Responder && !all || !strings.Contains(strings.ToLower(d.Serial+" "+holder), strings.ToLower(strings.Join(args, ""))) {
				continue
			}
			if err := run.print(d, heading+fmt.Sprintf(row, d.Serial, d.Profile, d.Status, d.NotAfter.Format(time.DateOnly), holder)); err != nil {
				return err
			}
			heading = ""
		}
		if heading != "" && !run.asJSON {
			run.note("No such certificate is on record.")
		}
		return nil
	})
	cmd.Flags().BoolVar(&all, "all", false, "include the certificates of the OCSP responder")
	return cmd
}

func holderText(d ca.Description) string {
	parts := []string{d.Subject}
	for _, name := range d.Names {
		if !name.IsHash() && !strings.HasPrefix(string(name), "dn:") {
			parts = append(parts, string(name))
		}
	}
	return strings.Join(slices.Concat(parts, d.Hosts), "  ")
}
