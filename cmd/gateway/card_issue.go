package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/ca/record"
)

type cardIssueFlags struct {
	card    ca.TokenKey
	profile ca.Profile
	subject ca.Subject
	names   []ca.Name
	days    int
	renew   bool
	replace string
}

func cardIssueCommand() *cobra.Command {
	f := cardIssueFlags{profile: ca.Card}
	cmd := inCA(&cobra.Command{
		Use:   "issue --card URI",
		Short: "Make a key on a card and write its certificate to it",
		Long: "Have a card make a key that can never be read from it, certify the key, write the certificate\n" +
			"to the card and print the names to enrol. Without a pin-source, the PIN is asked for.\n\n" +
			"--renew and --replace take the names from the CA's record, so the enrolment goes on matching.",
		Example: "  gateway card issue --card 'pkcs11:token=ann?module-name=opensc-pkcs11' --name 'Ann Lee' --upn ann@example.org\n" +
			"  gateway card issue --card 'pkcs11:token=ann?module-name=opensc-pkcs11' --renew\n" +
			"  gateway card issue --card 'pkcs11:token=new?module-name=opensc-pkcs11' --replace 5D0C7A41E96B3F8820D1C4A7B35E9F06",
		Args: cobra.NoArgs,
	}, func(run caRun, folder *ca.Folder, _ []string) error {
		issued, err := f.issue(run, folder)
		if issued.Certificate == nil {
			return err
		}
		return errors.Join(err, printCard(run, folder, issued))
	})
	cmd.Flags().StringVar(&f.card.URI, "card", "", "the card's pkcs11: `URI`")
	_ = cmd.MarkFlagRequired("card")
	cmd.Flags().BoolVar(&f.renew, "renew", false, "give the card's key a new certificate, and retire the old one")
	cmd.Flags().StringVar(&f.replace, "replace", "", "take the place of the lost card with this `serial` number, and revoke that")
	flagOf(cmd, &f.profile, ca.ParseProfile, "profile", "the certificate's `purpose`: card (default), server, client or signing")
	subjectFlags(cmd, &f.subject)
	nameFlags(cmd, &f.names)
	daysFlag(cmd, &f.days, "730 for card and signing, else 365")
	keyTypeFlag(cmd, &f.card.Type)
	cmd.MarkFlagsOneRequired("name", "renew", "replace")
	cmd.MarkFlagsMutuallyExclusive("renew", "key-type")
	for _, fromRecord := range []string{"profile", "name", "unit", "organization", "country", "upn", "email", "uri", "dns", "ip"} {
		cmd.MarkFlagsMutuallyExclusive("renew", "replace", fromRecord)
	}
	return cmd
}

// issue checks all that it can before it asks for a PIN.
func (f cardIssueFlags) issue(run caRun, folder *ca.Folder) (issued ca.Issued, err error) {
	var order ca.Order
	var lost record.Entry
	replacing := run.Flags().Changed("replace")
	if replacing {
		lost, err = folder.Find(run.Context(), f.replace)
	} else if !f.renew {
		order, err = ca.NewOrder(f.profile, f.subject, f.names...)
	}
	if err := errors.Join(err, f.card.Check()); err != nil {
		return issued, err
	}
	order.Days, f.card.Ask = f.days, run.askPIN()
	authority, err := folder.Unlock(run.askPIN())
	switch {
	case err != nil:
		return issued, err
	case f.renew:
		return authority.RenewCard(run.Context(), f.days, f.card)
	case replacing:
		return authority.ReplaceCard(run.Context(), lost, f.days, f.card)
	}
	return authority.IssueCard(run.Context(), order, f.card)
}

func printCard(run caRun, folder *ca.Folder, issued ca.Issued) error {
	data := struct {
		ca.Description
		Revoked []string `json:"revoked"`
	}{folder.Describe(issued.Entry), []string{}}
	text := issuedText(folder, issued.Entry)
	for _, old := range issued.Revoked {
		data.Revoked, text = append(data.Revoked, old.Serial()), text+standingText(folder.Describe(old))
	}
	return errors.Join(run.print(data, text), noteOthers(run, folder, issued.Entry))
}
