package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/admin/roster/slapdtest"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/testsite"
)

// newClerk is logged in at the example company as Clerk@People, under the given id.
func newClerk(t *testing.T, subject string) desk {
	t.Helper()
	d := newDesk(t, "", func(s *testsite.Site) {
		s.Company("../../examples")
		s.Edit("policy/org.yaml", "upn:cleo@", "upn:anna@")
		s.Edit("policy/org.yaml", "  cleo:", "  "+subject+":")
	})
	d.Write("pin", cardPIN)
	d.run(d.login("--card", "pkcs11:?pin-source=file:pin"), outcome{0, 1, "as " + subject})
	return d
}

func (d desk) approve(id int) {
	d.T.Helper()
	shown := d.run(proposal(fmt.Sprintf("show %d --json", id)), outcome{})
	_, hash, _ := strings.Cut(shown, `"hash":"`)
	if p := d.post("dora", fmt.Sprintf("/proposals/%d/answers", id), fmt.Sprintf(`{"version": %q, "choice": "yes"}`, hash[:64])); p.State != admin.Applied {
		d.T.Fatalf("%+v", p)
	}
}

func TestAnImportIsShownFirstAndSafeToRepeat(t *testing.T) {
	d := newClerk(t, "cleo")
	rows := "Staff list\r\n\r\nSUBJECT;Name;Card;Position\r\nnina;=N\xefna;upn:nina@example.org;staff@board\r\nPAULA;;;Staff@Network\r\n"
	for i := range admin.PageSize {
		rows += fmt.Sprintf("temp%d;;;\r\n", i)
	}
	d.Write("staff.csv", rows)
	people := strings.Fields("people import staff.csv --propose")
	d.run(people[:3], outcome{0, 0, "create-subject subject=nina name==Nïna card=upn:nina@example.org position=Staff@Board"})
	d.run(proposal("list"), outcome{0, 0, "There are none."})
	d.run(people, outcome{0, 0, "Proposal 1 is open:"})
	d.run(people, outcome{0, 0, "Proposal 1 is open already"})
	d.approve(1)
	d.Client(d.Issue(testsite.Card("nina"), nil)).Open("gateway", "/").Answered(http.StatusOK).Shows("=Nïna", "Staff")
	d.run(people, outcome{0, 0, "already agrees with all 52 people"})

	d.Write("staff.csv", d.run([]string{"people", "export"}, outcome{0, 0, "nina,'=Nïna,"}))
	d.run(append(people, "--remove"), outcome{0, 0, "already agrees with all 60 people"})

	d.Write("staff.csv", "subject,position,until\ntess,Staff@Crypto,2031-03-04\nnina,Clerk@People,2031-03-04\n")
	says(t, d.run(people, outcome{1, 0, "1 of 2 operations cannot be proposed now"}), "no admin rule lets you", "Proposal 2 is open")
	d.Write("staff.csv", "subject,position,until\nnina,Staff@People,03/04/2031\n")
	d.run(people, outcome{2, 0, "is ambiguous"})
	d.run(append(people, "--ldap-base", "o=firm"), outcome{2, 0, "goes with --ldap"})
}

func TestAnImportFromSlapd(t *testing.T) {
	d := newClerk(t, "anna")
	d.Write("secret", "open sesame\n")
	people := strings.Fields("people import --propose --ldap-bind cn=reader,o=firm --ldap-password-source file:secret --ldap-page-size 2 --ldap-base ou=people,o=firm " +
		"--ldap-filter (!(uid=dora)) --ldap-group-base o=firm --ldap-position Staff@People=cn=managers,o=firm --ldap ldap://" + slapdtest.Start(t).Plain)
	says(t, d.run(people, outcome{0, 0, "Proposal 1 is open"}), "serial:B-7", "Staff@People", "Anna Berg")
	d.approve(1)
	d.run(people, outcome{0, 0, "already agrees with all 3 people"})
	d.run(append(people, "--ldap-group", "Choir"), outcome{2, 0, "not of the form"})
}

func TestALargeImportIsCutBetweenPeople(t *testing.T) {
	var ops []operation.Op
	for i := range admin.MaxOperations + 1 {
		ops = append(ops, operation.New("add-card", "subject", fmt.Sprint(i/3), "card", "serial:1"))
	}
	if got := len(firstBatch(ops)); got != admin.MaxOperations-1 {
		t.Errorf("the first batch has %d", got)
	}
}
