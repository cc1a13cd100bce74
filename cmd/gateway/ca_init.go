package main

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
)

func caInitCommand() *cobra.Command {
	var plan ca.Plan
	var key ca.TokenKey
	var inFile bool
	cmd := onCA(&cobra.Command{
		Use:   "init",
		Short: "Make a CA, with its key on a token",
		Long: "Make a root CA in a new folder. The token makes the key, which can never be read from it.\n" +
			"Nothing is overwritten, in the folder or on the token. Without a pin-source, the PIN is asked for.",
		Example: "  gateway ca init --name 'Example Staff CA' --url http://ca.example.org \\\n" +
			"    --key 'pkcs11:token=ca?module-name=softhsm2&pin-source=file:ca.pin'",
		Args: cobra.NoArgs,
	}, func(run caRun, _ []string) error {
		if plan.Dir, key.Ask = run.dir, run.askPIN(); !inFile {
			plan.Key = &key
		}
		if err := ca.Init(run.Context(), plan, clock()); err != nil {
			return err
		}
		return printNewCA(run)
	})
	subjectFlags(cmd, &plan.Subject)
	daysFlag(cmd, &plan.Days, "3650")
	keyTypeFlag(cmd, &key.Type)
	cmd.Flags().StringVar(&key.URI, "key", "", "the pkcs11: `URI` of the token that makes the key")
	cmd.Flags().BoolVar(&inFile, "software-key", false, "keep a P-256 key in the folder, unencrypted; for trials")
	cmd.Flags().StringVar(&plan.URL, "url", "", "the http `address` at which clients will reach the CRL and OCSP responder")
	cmd.MarkFlagsOneRequired("key", "software-key")
	cmd.MarkFlagsMutuallyExclusive("key", "software-key")
	cmd.MarkFlagsMutuallyExclusive("key-type", "software-key")
	return cmd
}

func printNewCA(run caRun) error {
	folder, err := ca.Open(run.Context(), run.dir, clock())
	if err != nil {
		return err
	}
	defer folder.Close()
	c := folder.Certificate
	made := struct {
		Subject     string    `json:"subject"`
		NotAfter    time.Time `json:"not_after"`
		SHA256      string    `json:"sha256"`
		Key         string    `json:"key"`
		Certificate string    `json:"certificate_file"`
		CRL         string    `json:"crl_file"`
	}{ca.SubjectOf(c), c.NotAfter, fmt.Sprintf("%x", sha256.Sum256(c.Raw)), folder.Settings.Key, folder.Path(ca.CertificateFile), folder.Path(ca.CRLFile)}
	if folder.Settings.URL == "" {
		run.note("Certificates will not say where the CRL and OCSP responder are. Set url in %s before you issue any.", folder.Path(ca.SettingsFile))
	}
	return run.print(made, fmt.Sprintf(`Made the CA %s.
  until    %s
  sha256   %s
  key      %s

To trust its cards and serve its CRL and OCSP responder, put this in gateway.yaml:

  trust:
    - {name: staff, anchors: [%q], crls: [%q]}
  ca: {dir: %q}
`, made.Subject, c.NotAfter.Format(time.DateOnly), made.SHA256, made.Key, made.Certificate, made.CRL, run.dir))
}
