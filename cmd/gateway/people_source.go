package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/admin/roster"
	"github.com/rolegate/rolegate/internal/source"
)

// sourceFlags say where an import reads.
type sourceFlags struct {
	ldap              roster.LDAPOptions
	ca                string
	groups, positions []string
}

func (f *sourceFlags) register(flags *pflag.FlagSet) {
	o := &f.ldap
	flags.StringVar(&o.URL, "ldap", "", "read the directory at this `URL`, ldaps://HOST or ldap://HOST, instead of a file")
	flags.BoolVar(&o.StartTLS, "ldap-starttls", false, "use StartTLS, which ldap:// needs except on loopback")
	flags.StringVar(&f.ca, "ldap-ca", "", "the `file` of the CAs that issue the directory's certificate (default: the system's)")
	flags.StringVar(&o.BindDN, "ldap-bind", "", "the `DN` to log in as (default: anonymous)")
	flags.StringVar(&o.Password, "ldap-password-source", "", "`where` its password is: file:PATH or env:NAME")
	flags.StringVar(&o.Base, "ldap-base", "", "the `DN` below which people are")
	flags.StringVar(&o.Filter, "ldap-filter", "", "the `filter` that finds them (default (objectClass=person))")
	flags.StringVar(&o.SubjectAttribute, "ldap-subject", "", "the `attribute` that is their subject (default uid)")
	flags.StringSliceVar(&o.CardKinds, "ldap-card-kinds", nil, "`kinds` of card name, of which a certificate gives the first that it has (default upn,serial,email,sha256)")
	flags.StringVar(&o.Trust, "ldap-trust", "", "the trust `entry` to write before each card name")
	flags.StringVar(&o.GroupBase, "ldap-group-base", "", "the `DN` below which groups are (default: --ldap-base)")
	flags.StringArrayVar(&f.groups, "ldap-group", nil, "`GROUP=NAME` puts the members of the directory's group with this DN or cn in a group")
	flags.StringArrayVar(&f.positions, "ldap-position", nil, "`Role@Unit=NAME` gives them a position")
	flags.Uint32Var(&o.PageSize, "ldap-page-size", 0, "the `number` of entries to ask for at once (default 500)")
}

func (f *sourceFlags) read(cmd *cobra.Command, args []string) (r roster.Roster, err error) {
	if (f.ldap.URL == "") == (len(args) == 0) {
		return r, errors.New("name either a CSV file or --ldap URL")
	}
	if f.ldap.URL != "" {
		return f.readLDAP(cmd)
	}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if strings.HasPrefix(flag.Name, "ldap-") {
			err = fmt.Errorf("--%s goes with --ldap, and not with a file", flag.Name)
		}
	})
	data, readErr := source.ReadBytes(args[0], roster.MaxCSV)
	if err = errors.Join(err, readErr); err != nil {
		return r, err
	}
	return roster.ReadCSV(args[0], data)
}

func (f *sourceFlags) readLDAP(cmd *cobra.Command) (roster.Roster, error) {
	o := f.ldap
	for i, text := range append(f.groups, f.positions...) {
		gives, from, _ := strings.Cut(text, "=")
		if gives == "" || from == "" {
			return roster.Roster{}, fmt.Errorf("%q is not of the form GROUP=NAME or Role@Unit=NAME", text)
		}
		mapping := roster.Mapping{From: from, Position: gives}
		if i < len(f.groups) {
			mapping = roster.Mapping{From: from, Group: gives}
		}
		o.Mappings = append(o.Mappings, mapping)
	}
	if o.Now = clock()(); f.ca != "" {
		roots, err := certs.ReadCertificates(f.ca)
		if err != nil {
			return roster.Roster{}, err
		}
		o.Roots = x509.NewCertPool()
		for _, root := range roots {
			o.Roots.AddCert(root)
		}
	}
	return roster.ReadLDAP(cmd.Context(), o)
}
