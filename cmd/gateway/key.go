package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

func keyCommand() *cobra.Command {
	return group("key", "Make, certify and rotate the keys that positions sign with", "  gateway key create Buyer@North",
		keyCreateCommand(), keyCSRCommand(), keyImportCommand(), keyRotateCommand(), keyDestroyCommand(), keyListCommand())
}

// keyRun is one run of a command that works from role_keys.
type keyRun struct {
	caRun
	path string
	site *config.KeySite

	// For a position that role_keys does not list yet.
	newKey, newCertificate string
}

// onKeys adds the flags that these commands share, and sorts their errors by exit code.
func (r *keyRun) onKeys(cmd *cobra.Command, work func(args []string) error) *cobra.Command {
	r.Command = configFlag(cmd, &r.path)
	cmd.Flags().BoolVar(&r.asJSON, "json", false, "print JSON, one object a line")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if r.site, err = config.LoadKeySite(r.path); err != nil {
			return err
		}
		err = work(args)
		if err != nil && !errors.As(err, new(ca.InputError)) && !errors.As(err, new(rolekeys.KeyError)) {
			return failure{err}
		}
		return err
	}
	return cmd
}

// onPosition is onKeys for a command whose first argument is a position.
func (r *keyRun) onPosition(cmd *cobra.Command, work func(k rolekeys.Keeper, args []string) error) *cobra.Command {
	if cmd.Args == nil {
		cmd.Args = oneArgument("one position, such as Buyer@North")
	}
	return r.onKeys(cmd, func(args []string) error {
		entry, err := r.entry(args[0])
		if err != nil {
			return err
		}
		file, err := os.Open(r.path)
		if err != nil {
			return err
		}
		defer file.Close()
		// Two rotations at once would each make a key, and one's certificate could be lost.
		for errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			select {
			case <-r.Context().Done():
				return errors.New("stopped while waiting for another gateway key command to end")
			case <-time.After(20 * time.Millisecond):
			}
		}
		k := rolekeys.Keeper{Entry: entry, Ask: r.askPIN(), Now: clock()()}
		k.Changed = func(key rolekeys.Held) error { return r.record(entry, key) }
		return work(k, args[1:])
	})
}

func (r *keyRun) newEntryFlags() {
	r.Flags().StringVar(&r.newKey, "key", "", "for a position that role_keys lacks: the token's pkcs11: `URI`")
	r.Flags().StringVar(&r.newCertificate, "certificate", "", "with --key: the certificate's `file`, from the configuration's folder (default ROLE-UNIT.crt)")
}

func (r *keyRun) entry(text string) (e rolekeys.Entry, err error) {
	if e.Position, err = policy.ParsePosition(text); err != nil {
		return e, ca.BadInput("%w", err)
	}
	var listed []string
	for _, entry := range r.site.Entries {
		if listed = append(listed, entry.Position.String()); entry.Position != e.Position {
			continue
		}
		if r.newKey != "" || r.newCertificate != "" {
			return e, ca.BadInput("role_keys lists %s already; leave --key and --certificate out", e.Position)
		}
		return entry, nil
	}
	if r.newKey == "" {
		return e, ca.BadInput("role_keys in %s does not list %s; %s", r.path, e.Position,
			cmp.Or(source.Suggest(text, listed), "gateway key create --key URI makes a key, and prints the entry to add"))
	}
	return r.newEntry(e.Position)
}

func (r *keyRun) newEntry(position policy.Position) (rolekeys.Entry, error) {
	name := strings.Join(strings.FieldsFunc(strings.ToLower(position.String()), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) }), "-")
	r.newCertificate = cmp.Or(r.newCertificate, name+".crt")
	e := rolekeys.Entry{Position: position, Dir: filepath.Dir(r.path), Certificate: r.newCertificate}
	if !filepath.IsAbs(e.Certificate) {
		e.Certificate = filepath.Join(e.Dir, e.Certificate)
	}
	if err := (ca.TokenKey{URI: r.newKey, Dir: e.Dir}).Check(); err != nil {
		return e, err
	}
	uri, err := pkcs11uri.Parse(r.newKey)
	if err != nil {
		return e, err
	}
	uri[pkcs11uri.Object] = cmp.Or(uri[pkcs11uri.Object], name)
	e.Key = uri.String()
	for _, other := range r.site.Entries {
		theirs, _ := pkcs11uri.Parse(other.Key) // a file has no object
		if other.Certificate == e.Certificate || theirs[pkcs11uri.Object] == uri[pkcs11uri.Object] {
			return e, ca.BadInput("%s has that object or certificate file; give %s its own, in --key and --certificate", other.Position, position)
		}
	}
	return e, nil
}

// checkLog finds out before a change that it could not be recorded.
func (r *keyRun) checkLog() error {
	state, err := store.OpenShared(r.Context(), r.site.State)
	if err != nil {
		return fmt.Errorf("nothing was changed, as the audit log cannot be opened: %w", err)
	}
	return state.Close()
}

func (r *keyRun) record(entry rolekeys.Entry, key rolekeys.Held) error {
	d := describeKey(entry, key)
	event := audit.Event{
		Action: "key " + r.Name(), Position: d.Position, CertificateSHA256: d.SHA256, CertificateSerial: d.Serial,
		Details: map[string]string{"state": string(d.State), "label": d.Label, "public_key_sha256": d.PublicKey},
	}
	if err := store.RecordChange(r.Context(), r.site.State, event); err != nil {
		return fmt.Errorf("the change has been made (see gateway key list), but: %w", err)
	}
	return nil
}
