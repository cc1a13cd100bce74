package roster

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/admin/cardname"
	"github.com/rolegate/rolegate/internal/objpath"
)

// LDAPOptions say where a directory is, and what to take from it.
type LDAPOptions struct {
	URL      string // ldaps://HOST, or ldap://HOST with StartTLS or on this machine
	StartTLS bool
	Roots    *x509.CertPool // nil for the system's
	BindDN   string         // empty to read anonymously
	Password string         // file:PATH or env:NAME
	PageSize uint32

	Base             string
	Filter           string // (objectClass=person) if empty
	SubjectAttribute string // uid if empty

	// CardKinds are kinds of card name; a certificate gives the first that it has.
	// If empty: upn, serial, email, sha256.
	CardKinds []string
	Trust     string    // the trust entry that card names are limited to, if any
	Now       time.Time // certificates that have expired by then give no card

	GroupBase string // Base if empty
	Mappings  []Mapping
}

// Mapping gives the members of a directory's group a group, a position or both.
type Mapping struct {
	From            string // its DN, or its cn if no other group has that
	Group, Position string
}

var cardKinds = []string{"upn", "email", "uri", "fascn", "serial", "dn", "sha256", "spki"}

// directory collects the people of one reading.
type directory struct {
	LDAPOptions
	Roster
	conn     *ldap.Conn
	groups   groups
	subjects map[string]string // DNs, by folded subject
	holders  map[string]string // DNs, by card
}

func (d *directory) note(format string, values ...any) {
	d.Notes = append(d.Notes, fmt.Sprintf(format, values...))
}

// ReadLDAP reads people, the cards of their userCertificate, and what their groups are mapped to.
func ReadLDAP(ctx context.Context, options LDAPOptions) (Roster, error) {
	options.Filter, options.SubjectAttribute = cmp.Or(options.Filter, "(objectClass=person)"), cmp.Or(options.SubjectAttribute, "uid")
	if len(options.CardKinds) == 0 {
		options.CardKinds = []string{"upn", "serial", "email", "sha256"}
	}
	if err := options.check(); err != nil {
		return Roster{}, err
	}
	connected, disconnect := context.WithCancel(ctx)
	defer disconnect()
	d := &directory{LDAPOptions: options, subjects: map[string]string{}, holders: map[string]string{}}
	if err := d.read(connected); err != nil {
		return Roster{}, cmp.Or(ctx.Err(), err)
	}
	d.covers = options.coverage()
	slices.SortFunc(d.People, func(a, b Person) int { return strings.Compare(a.Subject, b.Subject) })
	return d.Roster, nil
}

func (o LDAPOptions) check() error {
	if _, err := ldap.ParseDN(o.Base); err != nil || o.Base == "" {
		return fmt.Errorf("the base %q is not a name such as ou=people,dc=example,dc=org", o.Base)
	}
	if _, err := ldap.CompileFilter(o.Filter); err != nil {
		return fmt.Errorf("the filter %q: %w", o.Filter, err)
	}
	if strings.ContainsAny(o.Trust, "/:") {
		return fmt.Errorf("%q cannot name a trust entry", o.Trust)
	}
	for _, kind := range o.CardKinds {
		if !slices.Contains(cardKinds, kind) {
			return fmt.Errorf("unknown kind of card name %q; use one of: %s", kind, strings.Join(cardKinds, ", "))
		}
	}
	for _, m := range o.Mappings {
		if m.Group == "" && m.Position == "" {
			return fmt.Errorf("%q is mapped to neither a group nor a position", m.From)
		}
		if err := cmp.Or(checkValue("name", m.Group), checkValue("position", m.Position)); err != nil {
			return fmt.Errorf("what %q is mapped to: %w", m.From, err)
		}
	}
	return nil
}

func (o LDAPOptions) coverage() coverage {
	mapped := func(part func(Mapping) string) func(string) bool {
		return func(name string) bool {
			return slices.ContainsFunc(o.Mappings, func(m Mapping) bool { return objpath.Fold(part(m)) == objpath.Fold(name) })
		}
	}
	return coverage{
		name: true, email: true,
		group: mapped(func(m Mapping) string { return m.Group }), position: mapped(func(m Mapping) string { return m.Position }),
		card: func(text string) bool {
			card, err := cardname.Parse(text)
			return err == nil && card.Trust == o.Trust && slices.Contains(o.CardKinds, kindOf(card.Name))
		},
	}
}

func (d *directory) read(ctx context.Context) (err error) {
	if d.conn, err = d.connect(ctx); err != nil {
		return err
	}
	if err := d.readGroups(); err != nil {
		return err
	}
	attributes := []string{d.SubjectAttribute, "uid", "displayName", "cn", "mail", "userCertificate", "userCertificate;binary", "memberOf", "userAccountControl"}
	if err := d.search(d.Base, d.Filter, attributes, d.readPerson); err != nil {
		return err
	}
	if len(d.People) == 0 {
		return fmt.Errorf("nobody under %q matches %s and has one %s; check those, and what the bound name may read", d.Base, d.Filter, d.SubjectAttribute)
	}
	return nil
}

// values returns those of an attribute in order, since a server keeps none.
func values(entry *ldap.Entry, attribute string) []string {
	return slices.Sorted(slices.Values(entry.GetEqualFoldAttributeValues(attribute)))
}

func (d *directory) readPerson(entry *ldap.Entry) error {
	ids := values(entry, d.SubjectAttribute)
	if len(ids) != 1 {
		d.note("%q is left out: it has %d values of %s, not one", entry.DN, len(ids), d.SubjectAttribute)
		return nil
	}
	first := func(attribute string) string { return strings.TrimSpace(item(values(entry, attribute), 0)) }
	p := Person{Subject: strings.TrimSpace(ids[0]), Name: cmp.Or(first("displayName"), first("cn")), Email: first("mail")}
	if err := cmp.Or(checkValue("subject", p.Subject), checkValue("name", p.Name), checkValue("email", p.Email)); err != nil {
		d.note("%q is left out for its %s, name or mail: %v", entry.DN, d.SubjectAttribute, err)
		return nil
	}
	if other, taken := d.subjects[objpath.Fold(p.Subject)]; taken {
		return fmt.Errorf("it has the same %s as %q", d.SubjectAttribute, other)
	}
	d.subjects[objpath.Fold(p.Subject)] = entry.DN
	const accountDisabled = 2 // in Active Directory
	if flags, _ := strconv.ParseInt(first("userAccountControl"), 10, 64); flags&accountDisabled != 0 {
		p.Status = Inactive
	}
	for _, der := range slices.Concat(values(entry, "userCertificate;binary"), values(entry, "userCertificate")) {
		card, err := d.card([]byte(der))
		if err != nil {
			d.note("a certificate of %q gives no card: %v", entry.DN, err)
			continue
		}
		if other, taken := d.holders[card]; taken && other != entry.DN {
			return fmt.Errorf("its card %q is also that of %q; choose a kind of name that tells them apart", card, other)
		}
		d.holders[card], p.Cards = entry.DN, union(p.Cards, []string{card}, same)
	}
	for _, m := range d.groups.mappingsOf(entry) {
		if m.Group != "" {
			p.Groups = union(p.Groups, []string{m.Group}, same)
		}
		if m.Position != "" {
			p.Periods = union(p.Periods, []Period{{Position: m.Position}}, same)
		}
	}
	slices.Sort(p.Cards)
	d.People = append(d.People, p)
	return p.checkSize()
}

func kindOf(name certs.Name) string {
	kind, _, _ := strings.Cut(string(name), ":")
	return kind
}

// card does not verify the certificate: a login with that name will.
func (o LDAPOptions) card(der []byte) (string, error) {
	cert, err := x509.ParseCertificate(der)
	switch {
	case err != nil:
		return "", err
	case cert.IsCA:
		return "", errors.New("it is that of a CA")
	case cert.KeyUsage != 0 && cert.KeyUsage&x509.KeyUsageDigitalSignature == 0:
		return "", errors.New("its key is not for logging in")
	case o.Now.After(cert.NotAfter):
		return "", errors.New("it has expired")
	}
	names := certs.Names(cert)
	for _, kind := range o.CardKinds {
		if i := slices.IndexFunc(names, func(n certs.Name) bool { return kindOf(n) == kind }); i >= 0 {
			card := strings.TrimPrefix(o.Trust+"/"+string(names[i]), "/")
			return card, checkValue("card", card)
		}
	}
	return "", errors.New("it has no name of these kinds: " + strings.Join(o.CardKinds, ", "))
}
