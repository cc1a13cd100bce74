package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/ca/record"
)

type issueFlags struct {
	profile     ca.Profile
	subject     ca.Subject
	names       []ca.Name
	days        int
	acceptNames bool
	out         string
}

func caIssueCommand() *cobra.Command {
	var f issueFlags
	cmd := inCA(&cobra.Command{
		Use:   "issue --profile PROFILE REQUEST",
		Short: "Issue a certificate for a request (CSR)",
		Long: "Issue a certificate for a PKCS#10 request, and print it as PEM. Only the request's key, subject and\n" +
			"alternative names are used, and flags replace the last two. The profile decides all else.",
		Example: "  gateway ca issue --profile server --dns wiki.example.org --out wiki.crt wiki.csr",
		Args:    oneArgument("one file with a certificate request"),
	}, func(run caRun, folder *ca.Folder, args []string) error { return f.issue(run, folder, args[0]) })
	flagOf(cmd, &f.profile, ca.ParseProfile, "profile", "the certificate's `purpose`: card, server, client or signing")
	_ = cmd.MarkFlagRequired("profile")
	subjectFlags(cmd, &f.subject)
	nameFlags(cmd, &f.names)
	daysFlag(cmd, &f.days, "730 for card and signing, else 365")
	cmd.Flags().BoolVar(&f.acceptNames, "accept-names", false, "certify the alternative names that the request asks for; a server's always are")
	cmd.Flags().StringVar(&f.out, "out", "", "write the certificate to this new `file`")
	return cmd
}

func (f issueFlags) issue(run caRun, folder *ca.Folder, path string) error {
	request, err := ca.ReadRequest(path)
	if err != nil {
		return err
	}
	order, err := request.Order(f.profile, f.subject, f.names, f.acceptNames)
	if err != nil {
		return err
	}
	order.Days = f.days
	authority, err := folder.Unlock(run.askPIN())
	if err != nil {
		return err
	}
	var file *os.File
	if f.out != "" { // before there is a certificate with nowhere to go
		if file, err = os.OpenFile(f.out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644); err != nil {
			return ca.BadInput("%w; name a new file with --out", err)
		}
		defer file.Close()
	}
	entry, err := authority.Issue(run.Context(), order, request.PublicKey())
	if err != nil {
		if file != nil {
			err = errors.Join(err, os.Remove(f.out))
		}
		return err
	}
	d, text := folder.Describe(entry), issuedText(folder, entry)
	if file == nil && !run.asJSON {
		run.note("%s", strings.TrimSpace(text))
		text = d.PEM
	} else if file != nil {
		if _, err := file.WriteString(d.PEM); err != nil || file.Sync() != nil {
			return errors.Join(err, fmt.Errorf("%s could not be written; get the certificate with gateway ca list --json %s", f.out, d.Serial))
		}
	}
	return run.print(d, text)
}

func issuedText(folder *ca.Folder, entry record.Entry) string {
	d := folder.Describe(entry)
	var text strings.Builder
	line := func(label string, value any) { fmt.Fprintf(&text, "  %-8s %s\n", label, value) }
	fmt.Fprintf(&text, "Issued a %s certificate.\n", d.Profile)
	line("serial", d.Serial)
	line("subject", d.Subject)
	if until := d.NotAfter.Format(time.DateOnly); d.NotAfter.Equal(folder.Certificate.NotAfter) {
		line("until", until+", when the CA ends")
	} else {
		line("until", until)
	}
	if d.Token != "" {
		line("key", d.Token)
	}
	for _, host := range d.Hosts {
		line("host", host)
	}
	for _, name := range d.Names {
		if d.Profile == ca.Card || d.Profile == ca.Client {
			line("enrol", name)
		} else if strings.HasPrefix(string(name), "email:") || strings.HasPrefix(string(name), "uri:") {
			line("name", name)
		}
	}
	return text.String()
}
