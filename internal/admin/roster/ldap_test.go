package roster_test

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/admin/roster"
	"github.com/rolegate/rolegate/internal/admin/roster/slapdtest"
)

type options = roster.LDAPOptions

func TestReadingSlapd(t *testing.T) {
	server, passwordFile := slapdtest.Start(t), filepath.Join(t.TempDir(), "password")
	t.Setenv("RIGHT", "open sesame")
	t.Setenv("WRONG", "open barley")
	if err := os.WriteFile(passwordFile, []byte("open sesame\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	readWith := func(alter func(*options)) (roster.Roster, error) {
		o := options{
			URL: "ldap://" + server.Plain, Roots: server.Roots, BindDN: "cn=reader,o=firm", Password: "env:RIGHT", PageSize: 2,
			Base: "ou=people,o=firm", GroupBase: "o=firm", Trust: "firm", Now: time.Now(),
			Mappings: []roster.Mapping{{From: "STAFF", Position: "Staff@Office"}, {From: "managers", Position: "Manager@Lab"}, {From: "CN=singers, O=firm", Group: "Choir"}},
		}
		alter(&o)
		return roster.ReadLDAP(t.Context(), o)
	}

	t.Run("all ways in give the same people", func(t *testing.T) {
		staff, manager := roster.Period{Position: "Staff@Office"}, roster.Period{Position: "Manager@Lab"}
		want := []roster.Person{
			{Subject: "anna", Name: "Anna Berg", Email: "anna@example.org", Cards: []string{"firm/upn:anna@example.org"}, Groups: []string{"Choir"}, Periods: []roster.Period{staff}},
			{Subject: "ben", Name: "Ben", Cards: []string{"firm/serial:B-7"}, Periods: []roster.Period{staff, manager}},
			{Subject: "cleo", Name: "Cleo", Periods: []roster.Period{manager}},
			{Subject: "dora", Name: "Dora", Status: roster.Inactive},
		}
		for name, alter := range map[string]func(*options){
			"plain":    func(o *options) { o.Password = "file:" + passwordFile },
			"StartTLS": func(o *options) { o.StartTLS = true },
			"ldaps":    func(o *options) { o.URL = "ldaps://" + server.Secure },
		} {
			got, err := readWith(alter)
			if err != nil || !reflect.DeepEqual(got.People, want) {
				t.Errorf("%s: got %+v, %v", name, got.People, err)
			}
			for _, note := range []string{"it has expired", "not for logging in", `"cn=Printer,ou=people,o=firm" is left out`} {
				if len(got.Notes) != 3 || !strings.Contains(strings.Join(got.Notes, "\n"), note) {
					t.Errorf("%s: the notes are %q, want %q", name, got.Notes, note)
				}
			}
		}
	})

	t.Run("only what is mapped is removed", func(t *testing.T) {
		r, err := readWith(func(o *options) { o.Filter = "(uid=cleo)" })
		r.Remove = true
		_, got := imported(t, r, load(t, names+`subjects:
  cleo: {name: Cleo, cards: ["firm/upn:c@d", "other/upn:c@d", "firm/uri:c"], groups: [Choir, Team], roles: [Staff@Office, Staff@Lab]}`))
		const want = "remove-card subject=cleo card=firm/upn:c@d\nleave-group subject=cleo group=Choir\nwithdraw subject=cleo position=Staff@Office\nassign subject=cleo position=Manager@Lab"
		if err != nil || got != want {
			t.Errorf("got %v\n%s", err, got)
		}
	})

	t.Run("refusals", func(t *testing.T) {
		for want, alter := range map[string]func(*options){
			"Invalid Credentials":    func(o *options) { o.Password = "env:WRONG" },
			"not given in place":     func(o *options) { o.Password = "open sesame" },
			"needs the name to bind": func(o *options) { o.BindDN = "" },
			"Size Limit Exceeded":    func(o *options) { o.BindDN = "cn=capped,o=firm" },
			"unknown authority":      func(o *options) { o.URL, o.Roots = "ldaps://"+server.Secure, x509.NewCertPool() },
			"StartTLS with":          func(o *options) { o.StartTLS, o.Roots = true, x509.NewCertPool() },
			"wanted to match":        func(o *options) { o.URL = "ldaps://" + strings.Replace(server.Secure, "127.0.0.1", "localhost", 1) },
			"No Such Object":         func(o *options) { o.Base = "ou=none,o=firm" },
			"is not a name such as":  func(o *options) { o.Base = "people" },
			"the filter":             func(o *options) { o.Filter = "uid=(" },
			"nobody under":           func(o *options) { o.SubjectAttribute = "employeeNumber" },
			"unknown kind":           func(o *options) { o.CardKinds = []string{"pin"} },
			`no group "stuff"`:       func(o *options) { o.Mappings[0].From = "stuff" },
			"2 groups are named":     func(o *options) { o.Mappings[0].From = "singers" },
			"Role@Unit":              func(o *options) { o.Mappings[0].Position = "Staff" },
			"neither a group":        func(o *options) { o.Mappings[0].Position = "" },
			"has the same uid":       func(o *options) { o.Base = "ou=twins,o=firm" },
			"that tells them apart":  func(o *options) { o.Base, o.SubjectAttribute = "ou=twins,o=firm", "mail" },
		} {
			if got, err := readWith(alter); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "open ") || got.People != nil {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	})
}

func TestASilentServerIsLeftWhenTheContextEnds(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		if conn, err := listener.Accept(); err == nil {
			t.Cleanup(func() { _ = conn.Close() })
			_, _ = conn.Read(make([]byte, 1))
		}
	}()
	if _, err := roster.ReadLDAP(ctx, options{URL: "ldap://" + listener.Addr().String(), Base: "o=firm"}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
