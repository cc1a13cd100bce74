package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/operation"
)

func TestAProposalIsPreviewedAndKeepsItsInputOnAnError(t *testing.T) {
	c := newCompany(t)
	mara := c.person("mara").open("/proposals").follow("Propose a change").ok("Give somebody a position", "!Add a person")
	mara.open("/person?subject=paula").follow("Give a position").holds("Preview", "0.subject", "paula")
	mara.press("Preview", "0.position", "Programmer", "why", "two\r\nlines").reads(http.StatusBadRequest, "must have the form Role@Unit")
	mara.press("Preview", "0.position.unit", "Crypto").reads(http.StatusForbidden, "belongs to the sphere Crypto")
	mara.holds("Preview", "0.subject", "paula", "0.position", "Programmer", "0.position.unit", "Crypto", "why", "two\r\nlines")
	mara.press("Preview", "0.position", "Programer").reads(http.StatusForbidden, "did you mean Programmer?")
	mara.press("Preview", "0.position", "Programmer", "0.position.unit", " Network ").ok("Person paula: position", "may write wiki/network", "Dora Example", "network-hire")
	mara.press("Change it").holds("Preview", "0.position.unit", "Network", "why", "two\r\nlines")
	c.person("dora").open("/proposals?among=all").ok("There are no proposals")
	mara.press("Preview").press("Propose").ok("Proposal 1", "two lines", "Still asked Dora Example", "!Your answer")
	mara.press("Withdraw it").ok("Withdrawn", "!Withdraw it")
	mara.post("/proposals/1/withdraw", "").reads(http.StatusConflict, "closed")
}

func TestSeveralOperationsMakeOneProposal(t *testing.T) {
	cleo := newCompany(t).person("cleo").open("/propose?op=create-role&role=Intern&under=Staff")
	cleo.press("One more box", "0.under", "Staff|Clerk").holds("Preview", "0.under", "Staff|Clerk|")
	cleo.press("Add", "another", "create-group").press("Add", "another", "create-type", "1.group", "Pilots")
	cleo.press("Preview").reads(http.StatusBadRequest, "Operation 3 (Create a type): type is missing")
	cleo.press("Preview", "2.type", "Memo").ok("Role Intern: under", "Group Pilots", "Type Memo").press("Change it")
	cleo.press("Remove").holds("Preview", "op", "create-group|create-type", "0.group", "Pilots", "1.type", "Memo")
	cleo.press("Preview").press("Propose").ok("and 1 more", "!Intern")
}

func TestAChangeSendsOnlyWhatWasTouched(t *testing.T) {
	cleo := newCompany(t).person("cleo").open("/person?subject=paula").follow("Change a name or an e-mail address")
	cleo.holds("Preview", "0.name", "Paula Example", "0.email", "paula@example.org")
	cleo.press("Preview", "0.email", "").press("Propose").ok("Person paula: email", "E-mailcleared", "!NamePaula")
	// Without the present values, a box says what to clear.
	cleo.proposes("op=change-subject", "0.subject", "tess", "0.name", "Tess Other").ok("NameTess Other", "!cleared")
	cleo.proposes("op=change-subject", "0.subject", "vito", "0.email.clear", "on").ok("E-mailcleared", "!Person vito: name")
}

func TestEveryOperationHasAFormWithAllItsArguments(t *testing.T) {
	cleo := newCompany(t).person("cleo")
	for _, spec := range operation.Catalogue() {
		if cleo.open("/propose?op=" + spec.Name); spec.Name == operation.Enrol {
			cleo.reads(http.StatusForbidden)
			continue
		}
		_, sent := cleo.ok(spec.Summary).form("Preview")
		for _, p := range spec.Params {
			if !sent.Has("0." + p.Name) {
				t.Errorf("the form of %s lacks %s", spec.Name, p.Name)
			}
		}
	}
}

func TestWhatNeedsNoConfirmationSaysSo(t *testing.T) {
	mara := newCompany(t).person("mara").open("/organisation/units?name=Routing").follow("Create a unit under it")
	mara.press("Preview", "0.unit", "Lab").ok("it takes effect at once").press("Apply it now").ok("Applied", "version 2 of the policy")
	mara.open("/organisation/units?name=Lab").ok("Creator", "Mara Example")
}

func TestTheImpactNamesLossesConflictsAndWhatReachesOutside(t *testing.T) {
	c := newCompany(t)
	c.person("dirk").open("/propose?op=add-rule&sphere=VPN").
		press("Add", "another", "add-rule", "0.text", "a: deny write\r\n  if role = Developer;").press("Preview", "1.sphere", "VPN", "1.text", "b: allow read if unit = Crypto;").
		ok("dirk, vera, vito, as Developer@VPN, may no longer write wiki/vpn", "It reaches outside its sphere", "names the unit Crypto", "They have until")
	c.person("cleo").open("/propose?op=add-rule&sphere=Board").
		press("Add", "another", "add-rule", "0.text", "a: decide deny read if role = Clerk;").
		press("Preview", "1.sphere", "Board", "1.text", "b: decide allow read if role = Clerk;").ok("New conflicts")
}

func TestBadFormsAreRefused(t *testing.T) {
	c := newCompany(t)
	mara := c.person("mara").open("/")
	for _, form := range []string{"", "op=nonsense", "op=%zz", strings.Repeat("op=assign&", 51), "lines=nonsense", "why=" + strings.Repeat("x", 4<<20)} {
		mara.post("/propose", form).reads(http.StatusBadRequest)
	}
	mara.open("/propose?op=nonsense").reads(http.StatusNotFound)
	mara.open("/propose?op=create-subject").reads(http.StatusForbidden)
	mara.post("/propose", "op=create-group&0.group=G&propose=housekeeping").reads(http.StatusForbidden)
	c.person("paula").open("/propose").ok("No admin rule lets you propose anything")
}

func TestASiteManagedByFilesIsShownWithoutForms(t *testing.T) {
	dora := newCompany(t, "gateway.yaml", "managed: proposals", "managed: files").person("dora")
	for _, path := range []string{"/", "/organisation/units", "/organisation/units?name=Network", "/people", "/person?subject=paula", "/rules", "/sessions", "/audit"} {
		if strings.Contains(dora.open(path).ok().Body, `href="/propos`) {
			t.Errorf("%s leads to proposals", path)
		}
	}
	dora.open("/propose").ok("changed in its files")
	dora.open("/propose?"+hire).reads(http.StatusForbidden, "changed in its files")
	dora.post("/propose", "op=create-group&0.group=G&propose=direction").reads(http.StatusConflict, "changed in its files")
}
