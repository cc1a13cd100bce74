package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/source"
)

// certFlags are a trust entry on the command line.
type certFlags struct {
	anchors, intermediates, crls, withoutCRL, issuerHosts, policies []string
	revocation, purpose, at                                         string
	fetch, asJSON                                                   bool
}

func certCommand() *cobra.Command {
	const example = "  gateway cert verify --anchors root.crt --intermediates ca --crls crls card.crt"
	var f certFlags
	verify := &cobra.Command{
		Use:   "verify FILE…",
		Short: "Validate certificates as a login would, and say why one is refused",
		Long: "Validate each file's certificate with the gateway's own code, and print one line for it.\n" +
			"Further certificates in a file may complete its path. Exit 1 unless all are valid.",
		Example: example + "\n  gateway cert verify --anchors root.crt --fetch --json cards/*.crt",
		RunE:    func(cmd *cobra.Command, files []string) error { return verifyFiles(cmd, f, files) },
	}
	flags := verify.Flags()
	flags.StringArrayVar(&f.anchors, "anchors", nil, "trusted certificates: a file or folder `path`; may be repeated, as may the other lists")
	flags.StringArrayVar(&f.intermediates, "intermediates", nil, "the `path` of issuers that lead to an anchor")
	flags.StringArrayVar(&f.crls, "crls", nil, "the `path` of revocation lists")
	flags.StringArrayVar(&f.withoutCRL, "without-crl", nil, "the `path` of CAs that publish no status for the CAs below them")
	flags.StringArrayVar(&f.policies, "require-policy", nil, "a certificate policy `OID`; the card must have one of those given")
	flags.StringArrayVar(&f.issuerHosts, "issuer-host", nil, "with --fetch, a `host` that may be asked for a missing issuer")
	flags.StringVar(&f.revocation, "revocation", "require", "the `mode`: require, if-available or off")
	flags.StringVar(&f.purpose, "purpose", "login", "what the certificate must be for: login or any")
	flags.StringVar(&f.at, "at", "", "validate at this `time`, such as 2026-03-01 or 2026-03-01T10:00:00Z (default: now)")
	flags.BoolVar(&f.fetch, "fetch", false, "use the CRL and OCSP addresses in certificates; without it there is no network")
	flags.BoolVar(&f.asJSON, "json", false, "print one line of JSON for each file")
	return group("cert", "Work with certificates", example, verify)
}

// options reads the files that the flags name. The caller adds the Fetcher.
func (f certFlags) options(warnings io.Writer) (certs.Options, error) {
	o := certs.Options{AnyPurpose: f.purpose == "any", Fetch: certs.Fetch{CRLs: f.fetch, OCSP: f.fetch, IssuerHosts: f.issuerHosts}}
	var known bool
	switch o.Revocation, known = config.RevocationModes[strings.ToLower(f.revocation)]; {
	case !known:
		return o, fmt.Errorf("--revocation: unknown mode %q; %s", f.revocation, source.Suggest(f.revocation, slices.Sorted(maps.Keys(config.RevocationModes))))
	case f.purpose != "login" && !o.AnyPurpose:
		return o, fmt.Errorf("--purpose: %q is neither login nor any", f.purpose)
	case len(f.anchors) == 0:
		return o, errors.New("name the trusted certificates with --anchors FILE")
	case len(f.issuerHosts) > 0 && !f.fetch:
		return o, errors.New("--issuer-host needs --fetch")
	}
	for _, text := range f.policies {
		oid, err := x509.ParseOID(text)
		if err != nil {
			return o, fmt.Errorf("--require-policy: %q is not an OID, such as 2.16.840.1.101.3.2.1.3.13", text)
		}
		o.Policies = append(o.Policies, oid)
	}
	lenient := func(path string) ([]*x509.Certificate, error) {
		found, err := certs.ReadCertificates(path)
		if !errors.Is(err, errors.ErrUnsupported) {
			return found, err
		}
		for line := range strings.SplitSeq(err.Error(), "\n") {
			printLine(warnings, 0, "warning: %s", line)
		}
		return found, nil
	}
	return o, errors.Join(
		readAll(&o.Anchors, f.anchors, certs.ReadCertificates), readAll(&o.Intermediates, f.intermediates, lenient),
		readAll(&o.WithoutCRL, f.withoutCRL, certs.ReadCertificates), readAll(&o.CRLs, f.crls, certs.ReadCRLs),
	)
}

func readAll[Item *x509.Certificate | *certs.CRL](into *[]Item, paths []string, read func(string) ([]Item, error)) error {
	for _, path := range paths {
		found, err := read(path)
		if err != nil {
			return err
		}
		*into = append(*into, found...)
	}
	return nil
}
