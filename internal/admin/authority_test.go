package admin

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

func TestWhichSphereAnOperationBelongsTo(t *testing.T) {
	c := newCompany(t, "apps:\n  Wiki: {}", `groups: {Choir: {}}
hosts: {lab: {sphere: Crypto}, rack: {sphere: Crypto}, cloud: {}}
apps: {Wiki: {}, Tool: {host: lab}}`, "  tess:", "  rob: {roles: Staff@Routing}\n  idle: {}\n  tess:", "  wiki/vpn:", "  wiki/network/vpn: {unit: VPN}\n  wiki/vpn:")
	for line, want := range map[string]string{
		hire: "Network",
		"assign subject=dora position=Tester@Routing":                "Network",
		"add-card subject=rob card=serial:1":                         "Network",
		"add-card subject=paula card=serial:1":                       "Board", // by her membership
		"add-card subject=idle card=serial:1":                        "Board",
		"create-subject subject=new position=Staff@Routing":          "Network",
		"create-subject subject=new":                                 "Board",
		"join-group subject=rob group=Choir":                         "Board",
		"create-unit unit=New under=Routing":                         "Network",
		"create-unit unit=New":                                       "Board",
		"create-unit unit=New under=Crypto above=VPN":                "Board",
		"move-unit unit=Routing sphere=VPN":                          "Board",
		"add-membership position=Tester@Crypto member=Staff@Routing": "Crypto",
		"add-exclusion role=Clerk role=Tester scope=unit":            "Board",
		"create-sphere sphere=New under=Crypto":                      "Crypto",
		"create-sphere sphere=New under=Crypto under=Network":        "Board",
		"create-sphere sphere=New under=Network above=Crypto":        "Board",
		"create-role role=New":                                       "Board",
		"create-object object=wiki/crypto/keys owner=milo":           "Crypto",
		"create-object object=payroll unit=Crypto":                   "Board",
		"change-object object=wiki/crypto unit=Network":              "Board",
		"change-object object=wiki/network owner=mara":               "Board", // VPN's object inside takes the owner
		`set-object-acl object=wiki/crypto entries="deny any;"`:      "Crypto",
		"change-host host=lab arch=arm64":                            "Crypto",
		"change-host host=lab addresses=10.0.0.0/8":                  "Board",
		"change-host host=cloud sphere=Crypto":                       "Board",
		"create-host host=new sphere=Crypto":                         "Board",
		"create-channel between=lab between=rack":                    "Crypto",
		"create-channel between=lab between=cloud":                   "Board",
		"retire-app app=Tool":                                        "Crypto",
		"change-app app=Wiki host=lab":                               "Board",
		testersRead:                                                  "VPN",
		"remove-admin-rule sphere=VPN id=vpn-rules":                  "Network Crypto",
		"remove-admin-rule sphere=Network id=network-hire":           "Board",
		"remove-admin-rule sphere=Board id=personnel":                "Board",
		"create-sphere sphere=New under=Crypto\ncreate-unit unit=New under=Crypto sphere=New\n" + `add-admin-rule sphere=New text="x: admin any confirm none;"`: "Crypto",
	} {
		d, err := apply(c.policy(), ops(line), "", parse)
		if err != nil {
			t.Errorf("%s: %v", line, err)
			continue
		}
		for _, op := range d.ops {
			if got := strings.Join(newSurvey(c.policy().Charter(), d.after.Charter(), d.ops).spheres(op), " "); got != want {
				t.Errorf("%s belongs to %s, want %s", op, got, want)
			}
		}
	}
}

func TestWhatNoAdminRuleAllowsIsRefused(t *testing.T) {
	c := newCompany(t)
	c.refusesProposal("denied", "no admin rule lets you", "paula", hire)
	c.refusesProposal("other-sphere", "no admin rule there", "mara", "assign subject=paula position=Manager@Network")
	c.refusesProposal("other-sphere", "sphere Board", "mara", "assign subject=paula position=Programmer@Board")
	c.refusesProposal("denied", "do not hold", "paula Manager@Network", hire)
	c.refusesProposal("denied", "", "Acme", hire) // a guest in a manager's position
	c.refusesProposal("denied", "no single admin rule", "mara", "set-unit-attribute unit=Network attribute=x value=1", hire)
	c.refusesProposal("denied", "", "cleo", "enrol subject=x card=serial:1")
	c.refusesProposal("denied", "", "dirk", `add-rule sphere=VPN text="x: decide allow any;"`)
	c.refusesProposal("other-sphere", "belongs to the sphere Network", "dirk", `add-rule sphere=Network text="x: allow any;"`)
	c.refusesProposal("other-sphere", "belongs to the sphere Crypto", "mara", "set-unit-attribute unit=Crypto attribute=budget value=1")
	c.refusesProposal("other-sphere", "belongs to the sphere Network", "cleo", hire) // nor does the root reach down
	c.refusesProposal("cannot-apply", "", "dirk", "remove-rule sphere=VPN id=network-code")
	c.refusesProposal("cannot-apply", "", "dirk", `add-rule sphere=VPN text="x: allow read; y: admin any confirm none;"`)
}

func TestAResultThatWouldNotLoadIsRefused(t *testing.T) {
	c := newCompany(t)
	for line, want := range map[string]string{
		"link-role role=Director under=Tester":                                  "a cycle",
		"link-sphere sphere=VPN under=Board":                                    "at most two parents",
		"add-exclusion role=Staff role=Manager scope=organisation":              "exclusive",
		"deactivate-role role=Programmer":                                       `the role "Programmer" is deactivated`,
		"set-unit-attribute unit=People attribute=budget value=much":            "much",
		"add-card subject=cleo card=staff/upn:DORA@example.org":                 "enrolled already",
		"create-role role=A\ndeactivate-role role=A\nactivate-role role=Nobody": "Nobody",
	} {
		c.refusesProposal("cannot-apply", want, "cleo", line)
	}
	if _, err := c.try("cleo", "add-exclusion role=Staff role=Manager scope=organisation"); strings.Contains(err.Error(), "upn:") {
		t.Errorf("the refusal quotes org.yaml: %v", err)
	}
}

func TestACreatorManagesItsUnit(t *testing.T) {
	c := newCompany(t)
	c.ends(c.proposed("mara", "create-unit unit=IPv6 under=Network"), Applied, "no confirmation")
	const creator = "mara Creator@IPv6"
	c.ends(c.proposed(creator, "assign subject=paula position=Developer@IPv6", "set-unit-attribute unit=IPv6 attribute=budget value=5"), Applied, "")
	c.refusesProposal("denied", "", creator, "assign subject=paula position=Developer@Network")
	c.refusesProposal("denied", "", creator, "add-membership position=Developer@IPv6 member=Staff@Board")
	c.refusesProposal("other-sphere", "", "mara", "assign subject=tess position=Developer@IPv6") // not her active position
}

func TestTheRootCannotBeLeftWithoutAdministration(t *testing.T) {
	c := newCompany(t)
	for _, lines := range []string{
		"remove-admin-rule sphere=Board id=housekeeping\nremove-admin-rule sphere=Board id=direction",
		"deactivate-subject subject=dora",
		"remove-card subject=dora card=upn:dora@example.org",
		"withdraw subject=dora position=Director@Board\nassign subject=dora position=Director@Board until=2030-01-01",
		"remove-admin-rule sphere=Board id=direction\nassign subject=mara position=Director@Board from=2027-01-01", // two approvers
	} {
		c.refusesProposal("lockout", "", "cleo", lines)
	}
	c.byRoot("withdraw subject=dora position=Director@Board", "assign subject=dora position=Director@Board until=2029-12-31", "assign subject=tess position=Director@Board from=2030-01-01")

	one, two := c.proposed("cleo", "remove-admin-rule sphere=Board id=direction"), c.proposed("cleo", "deactivate-subject subject=cleo")
	c.ends(c.answered(one, "dora:yes"), Applied, "")
	c.ends(c.answered(two, "dora:yes"), Failed, "nobody would be able")
}

func TestRecoveryStoresAVersionWithoutAProposal(t *testing.T) {
	c := newCompany(t)
	recovery := Recovery{Ops: ops("remove-card subject=dora card=upn:dora@example.org"), Why: "lost", Parse: parse}
	if _, err := Recover(t.Context(), c.opts.Store, recovery, c.now()); !errors.Is(err, errLockout) {
		t.Errorf("got %v", err)
	}
	recovery.Ops = append(recovery.Ops, operation.New("add-card", "subject", "dora", "card", "serial:2"))
	must(Recover(t.Context(), c.opts.Store, recovery, c.now()))
	c.stop()
	c.open(nil)
	if dora, _ := c.policy().Charter().Person("dora"); fmt.Sprint(dora.Cards) != "[serial:2]" {
		t.Errorf("dora has %v", dora.Cards)
	}
	if first, _, _ := c.opts.Store.PolicyFiles(t.Context(), 1); fmt.Sprint(first) != fmt.Sprint(example(t)) {
		t.Error("the first version has changed")
	}
}

func TestImpactShowsConflictsAndWhatReachesOutside(t *testing.T) {
	c := newCompany(t)
	impact := c.proposed("dirk", `add-rule sphere=VPN text="reach: allow read if object <= \"wiki/crypto\" and unit != Routing;"`).Impact
	if got := strings.Join(impact.Outside, "\n"); !strings.Contains(got, "names the object wiki/crypto, which is in the sphere Crypto") || !strings.Contains(got, "names the unit Routing") || impact.Gained != nil {
		t.Errorf("the impact is %+v", impact)
	}
	impact = c.proposed("cleo", `add-rule sphere=Board text="shut: coordinate deny read if role = Tester;"`).Impact
	if len(impact.Conflicts) != 1 || !strings.Contains(impact.Conflicts[0], "shut") || impact.Lost[0].Position != "Tester@VPN" {
		t.Errorf("the impact is %+v", impact)
	}
}

func TestAnImportIsSplitByRule(t *testing.T) {
	c := newCompany(t, "crypto-view:", "crypto-import: admin assign if acts(Clerk, People) confirm none;\ncrypto-view:")
	parts := must(c.Split(t.Context(), c.as("cleo"), ops("create-subject subject=new", "assign subject=new position=Staff@People",
		"assign subject=new position=Staff@Crypto", "assign subject=tess position=Staff@Crypto", hire)))
	var got []string
	for _, p := range parts {
		got = append(got, fmt.Sprint(p.Rule, p.Refused, len(p.Operations)))
	}
	if want := "[housekeeping2 this can be proposed once the person has been added1 crypto-import1 no admin rule lets you propose this1]"; fmt.Sprint(got) != want {
		t.Errorf("the parts are %q", got)
	}
	c.proposed("cleo", parts[0].Operations...)
}

func TestAPolicyNobodyCouldChangeIsNotImported(t *testing.T) {
	p := must(policy.Load("../../examples/office"))
	if err := CheckGoverned(p, newCompany(t).now()); !errors.Is(err, errLockout) {
		t.Errorf("got %v", err)
	}
}
