package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/source"
)

type verifyFlags struct {
	certFlags
	timestampAnchors []string
	document, out    string
}

func verifyCommand() *cobra.Command {
	f := verifyFlags{certFlags: certFlags{purpose: "any"}}
	cmd := &cobra.Command{
		Use:   "verify FILE",
		Short: "Check a signature, and say who signed what and when",
		Long: "Check a CMS, JWS, PDF or XML signature and its certificate, without the network. Exit 1 unless it is valid.\n" +
			"The certificate is validated at the time of a trusted timestamp. Without one, that is now, or --at.",
		Example: "  gateway verify order.pdf --anchors root.crt --crls crls\n" +
			"  gateway verify order.p7s --document order.json --anchors root.crt --revocation if-available --json",
		RunE: func(cmd *cobra.Command, files []string) error {
			signal.Reset(os.Interrupt, syscall.SIGTERM) // There is nothing to clean up.
			if len(files) != 1 {
				return errors.New("name one signed file; the document of a detached signature goes in --document")
			}
			return f.run(cmd, files[0])
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.document, "document", "", "the `file` that must be what was signed; a CMS signature needs it")
	flags.StringArrayVar(&f.anchors, "anchors", nil, "trusted certificates: a file or folder `path`; may be repeated, as may the other lists")
	flags.StringArrayVar(&f.timestampAnchors, "timestamp-anchors", nil, "the `path` of those trusted for timestamps (default: the anchors)")
	flags.StringArrayVar(&f.intermediates, "intermediates", nil, "the `path` of issuers that lead to an anchor")
	flags.StringArrayVar(&f.crls, "crls", nil, "the `path` of revocation lists")
	flags.StringVar(&f.revocation, "revocation", "require", "the `mode`: require, if-available or off")
	flags.StringVar(&f.at, "at", "", "a `time` at which you know that the signature existed, such as 2026-03-01T10:00:00Z")
	flags.StringVar(&f.out, "out", "", "if the signature is valid, write what it covers to this new `file`")
	flags.BoolVar(&f.asJSON, "json", false, "print one line of JSON")
	return cmd
}

func (f verifyFlags) run(cmd *cobra.Command, file string) error {
	trust, err := f.trust(cmd)
	if err != nil {
		return err
	}
	signed, err := source.ReadBytes(file, signature.MaxSigned)
	if err != nil {
		return err
	}
	var document []byte
	if f.document != "" {
		if document, err = source.ReadBytes(f.document, signature.MaxDocument); err != nil {
			return err
		}
	}
	report := signatureReport{File: file}
	verified, err := signature.Verify(signed, document)
	switch {
	case errors.Is(err, signature.ErrDetached):
		return fmt.Errorf("%s: %w; name that with --document FILE", file, err)
	case errors.Is(err, signature.ErrUnknownFormat):
		return fmt.Errorf("%s: %w", file, err)
	case err != nil:
		report.Reason, report.Detail = "broken", err.Error()
	default:
		report = trust.judge(file, verified)
	}
	if report.Valid && f.out != "" {
		if err := writeCovered(f.out, verified.Document); err != nil {
			return err
		}
	}
	if !f.asJSON {
		report.print(cmd.OutOrStdout())
	} else if err := policyEncoder(cmd.OutOrStdout()).Encode(report); err != nil {
		return failure{err}
	}
	if !report.Valid {
		return failure{errors.New("the signature is refused")}
	}
	return nil
}

func (f verifyFlags) trust(cmd *cobra.Command) (t signatureTrust, err error) {
	t.now, t.crlPaths = time.Now(), f.crls
	if f.at != "" {
		if t.known, err = time.Parse(time.DateOnly, f.at); err == nil {
			t.known = t.known.Add(24*time.Hour - time.Second) // All that is known is that day's end.
		} else if t.known, err = parseFrom(f.at); err != nil {
			return t, err
		}
	}
	if t.signers, err = f.options(cmd.ErrOrStderr()); err != nil {
		return t, err
	}
	t.authorities = t.signers
	if len(f.timestampAnchors) > 0 {
		t.authorities.Anchors = nil
		err = readAll(&t.authorities.Anchors, f.timestampAnchors, certs.ReadCertificates)
	}
	if err == nil && (len(t.signers.Anchors) == 0 || len(t.authorities.Anchors) == 0) {
		err = errors.New("a folder of anchors is empty; put the trusted certificates in it")
	}
	return t, err
}

func writeCovered(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return fmt.Errorf("--out needs a new file in a folder that exists: %w", err)
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return failure{errors.Join(err, os.Remove(path))}
	}
	return nil
}
