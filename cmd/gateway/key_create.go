package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/token"
)

// keyMaking is a run of create or rotate.
type keyMaking struct {
	keyRun
	keySubject
	kind     token.KeyType
	days     int
	outside  bool
	rotating bool
}

type keySubject struct{ organization, country string }

func (s *keySubject) flags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.organization, "organization", "", "the `name` of the subject's organization (O); by default as in the current certificate")
	cmd.Flags().StringVar(&s.country, "country", "", "its country's two-letter `code` (C); likewise")
}

func keyCreateCommand() *cobra.Command {
	var m keyMaking
	cmd := m.command(&cobra.Command{
		Use:   "create POSITION",
		Short: "Make a position's first key on its token",
		Long: "Make a key that cannot be read from its token. The site's CA certifies it, if there is one; otherwise it\n" +
			"waits for gateway key csr and gateway key import-cert. After a failure, run it again: it takes up the same key.",
		Example: "  gateway key create Buyer@North\n" +
			"  gateway key create Buyer@North --key 'pkcs11:token=roles?module-name=softhsm2&pin-source=file:pin'",
	}, "p256, or with pss rsa3072")
	m.newEntryFlags()
	return cmd
}

func keyRotateCommand() *cobra.Command {
	m := keyMaking{rotating: true}
	return m.command(&cobra.Command{
		Use:   "rotate POSITION",
		Short: "Replace a position's key, while its old signatures stay valid",
		Long: "Make a new key beside the current one, which signs until the new one has its certificate. The site's CA issues\n" +
			"that if it issued the current one; otherwise use gateway key csr and gateway key import-cert. A running gateway\n" +
			"switches by itself. The old certificate is kept and not revoked. After a failure, run it again.",
		Example: "  gateway key rotate Buyer@North\n  gateway key rotate Buyer@North --outside",
	}, "as the current key")
}

func (m *keyMaking) command(cmd *cobra.Command, defaultType string) *cobra.Command {
	m.onPosition(cmd, func(k rolekeys.Keeper, _ []string) error { return m.make(k) })
	m.flags(cmd)
	flagOf(cmd, &m.kind, token.ParseKeyType, "key-type", "the new key's `type`: p256, p384, rsa2048, rsa3072 or rsa4096 (default "+defaultType+")")
	daysFlag(cmd, &m.days, "730")
	cmd.Flags().StringVar(&m.dir, "ca", "", "the `folder` of the CA that is to certify the key (default: ca in the configuration)")
	cmd.Flags().BoolVar(&m.outside, "outside", false, "leave the key pending, for an outside CA")
	cmd.MarkFlagsMutuallyExclusive("ca", "outside")
	return cmd
}

func (m *keyMaking) make(k rolekeys.Keeper) error {
	subject, err := k.Subject(m.organization, m.country)
	if err != nil {
		return err
	}
	generate := k.Rotate
	if !m.rotating {
		if generate, err = k.Create, m.site.CheckPosition(k.Position); err != nil {
			return ca.BadInput("%w", err)
		}
	}
	folder, err := m.issuer(k.Entry)
	if err != nil {
		return err
	}
	if folder != nil {
		defer folder.Close()
	} else if m.days != 0 || m.keySubject != (keySubject{}) {
		return ca.BadInput("an outside CA is to certify this key, so leave out --days, and give --organization and --country to gateway key csr; or name a CA with --ca")
	}
	if err := m.checkLog(); err != nil {
		return err
	}
	key, made, err := generate(m.kind)
	if err != nil {
		return err
	}
	if !made {
		m.note("A key without a certificate was there already, so no other was made.")
	}
	if folder == nil {
		return m.report(k, key)
	}
	authority, err := folder.Unlock(m.askPIN())
	if err == nil {
		key, err = k.Certify(m.Context(), authority, subject, m.days, key)
	}
	if err != nil && key.State != rolekeys.Current {
		return fmt.Errorf("%w\nthe new key is pending; run this again to have it certified", err)
	} else if err != nil {
		return err
	}
	return m.report(k, key)
}

// issuer returns nil for an outside CA. A rotation keeps to the kind of CA that suppliers already trust.
func (m *keyMaking) issuer(e rolekeys.Entry) (*ca.Folder, error) {
	dir := cmp.Or(m.dir, m.site.CA)
	if m.outside || dir == "" {
		return nil, nil
	}
	folder, err := ca.Open(m.Context(), dir, clock())
	if err == nil && m.rotating && m.dir == "" && !e.IssuedBy(folder.Certificate) {
		return nil, folder.Close()
	}
	return folder, err
}

// report prints a key that has changed, and what to do next.
func (r *keyRun) report(k rolekeys.Keeper, key rolekeys.Held) error {
	d := describeKey(k.Entry, key)
	text := fmt.Sprintf("The key of %s is pending. Have the request from gateway key csr certified, and run gateway key import-cert.\n", k.Position)
	if key.State == rolekeys.Current {
		text = fmt.Sprintf("%s now signs under this certificate.\n", k.Position)
		for _, warning := range rolekeys.Warnings(k.Position, key.Chain[0], k.Now) {
			r.note("warning: %s; %s", warning.Message, warning.Hint)
		}
	}
	text += d.text()
	if r.newKey != "" {
		d.Entry = fmt.Sprintf("{position: %q, key: %q, certificate: %q}", k.Position, k.Key, r.newCertificate)
		if key.State == rolekeys.Current {
			text += fmt.Sprintf("Add this under role_keys in %s, and restart the gateway:\n  - %s\n", r.path, d.Entry)
		} else {
			text += "Give both the same --key and --certificate: a gateway does not start while an entry lacks its certificate.\n"
		}
	}
	return r.print(d, text)
}
