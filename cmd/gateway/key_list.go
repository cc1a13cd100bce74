package main

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/token"
)

// keyDescription is a role key as the commands print it.
type keyDescription struct {
	Position  string         `json:"position"`
	State     rolekeys.State `json:"state"`
	Present   *bool          `json:"present"` // null if the token cannot be read
	Label     string         `json:"label,omitempty"`
	Type      token.KeyType  `json:"key_type,omitempty"`
	PublicKey string         `json:"public_key_sha256"`

	Subject   string    `json:"subject,omitempty"`
	Serial    string    `json:"serial,omitempty"`
	SHA256    string    `json:"sha256,omitempty"`
	NotBefore time.Time `json:"not_before,omitzero"`
	NotAfter  time.Time `json:"not_after,omitzero"`
	Issuers   []string  `json:"issuers,omitempty"`
	File      string    `json:"certificate_file,omitempty"`

	Request string `json:"request,omitempty"`
	Entry   string `json:"entry,omitempty"`
}

func describeKey(e rolekeys.Entry, key rolekeys.Held) keyDescription {
	encoded, _ := x509.MarshalPKIXPublicKey(key.Public) // a kind that cannot be encoded cannot sign either
	d := keyDescription{
		Position: e.Position.String(), State: key.State, Present: &key.Present,
		Label: key.Label, Type: token.TypeOf(key.Public), PublicKey: audit.Digest(encoded), File: key.File,
	}
	for i, c := range key.Chain {
		if i > 0 {
			d.Issuers = append(d.Issuers, ca.SubjectOf(c))
			continue
		}
		d.Subject, d.Serial, d.SHA256, d.NotBefore, d.NotAfter = ca.SubjectOf(c), c.SerialNumber.Text(16), audit.Digest(c.Raw), c.NotBefore, c.NotAfter
	}
	return d
}

func (d keyDescription) text() string {
	var text strings.Builder
	line := func(label, value string) { fmt.Fprintf(&text, "  %-8s %s\n", label, value) }
	line("key", strings.TrimSpace(string(d.Type)+" "+d.where()))
	if d.File != "" {
		line("subject", d.Subject)
		for _, issuer := range d.Issuers {
			line("issuer", issuer)
		}
		line("serial", d.Serial)
		line("until", d.NotAfter.Format(time.DateOnly))
		line("file", d.File)
	}
	return text.String()
}

func (d keyDescription) where() string {
	switch {
	case d.Present == nil:
		return "unknown"
	case !*d.Present:
		return "gone"
	case d.Label == "":
		return "present"
	}
	return strconv.Quote(d.Label)
}

func keyListCommand() *cobra.Command {
	var run keyRun
	return run.onKeys(&cobra.Command{
		Use:     "list [POSITION]",
		Short:   "Show the positions' current, pending and former keys",
		Long:    "Show each certificate that a position has had, and each key that awaits one. No PIN is needed.",
		Example: "  gateway key list\n  gateway key list --json Buyer@North",
		Args:    cobra.MaximumNArgs(1),
	}, func(args []string) error {
		entries := run.site.Entries
		if len(args) == 1 {
			entry, err := run.entry(args[0])
			if err != nil {
				return err
			}
			entries = []rolekeys.Entry{entry}
		}
		if len(entries) == 0 {
			run.note("%s has no role_keys; see gateway key create --help.", run.path)
		}
		return run.list(entries)
	})
}

// list goes on past a token that cannot be read, as the certificates are worth seeing without it.
func (r *keyRun) list(entries []rolekeys.Entry) (failed error) {
	table := tabwriter.NewWriter(r.OutOrStdout(), 0, 0, 2, ' ', 0)
	heading := "POSITION\tSTATE\tFROM\tUNTIL\tTYPE\tKEY\tSERIAL\n"
	for _, e := range entries {
		rows, err := e.List()
		if err != nil {
			failed = errors.Join(failed, fmt.Errorf("%s: %w", e.Position, err))
		} else if len(rows) == 0 {
			r.note("%s has no key yet; make it with gateway key create.", e.Position)
		}
		for _, row := range rows {
			d := describeKey(e, row)
			if err != nil {
				d.Present = nil
			}
			if r.asJSON {
				failed = errors.Join(failed, r.print(d, ""))
				continue
			}
			from, until := "-", "-"
			if d.File != "" {
				from, until = d.NotBefore.Format(time.DateOnly), d.NotAfter.Format(time.DateOnly)
			}
			fmt.Fprintf(table, "%s%s\t%s\t%s\t%s\t%s\t%s\t%s\n", heading, d.Position, d.State, from, until, cmp.Or(d.Type, "other"), d.where(), cmp.Or(d.Serial, "-"))
			heading = ""
		}
	}
	return errors.Join(failed, table.Flush())
}
