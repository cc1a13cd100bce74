package admin

import "testing"

// freeHand lets Network's manager do all that belongs to Network, and VPN's tester all that belongs to VPN.
func freeHand(t *testing.T, replacements ...string) *company {
	return newCompany(t, append([]string{
		"network-view:", "network-all: admin any if acts(Manager, Network) confirm none;\nnetwork-view:",
		"reorganise: admin link-unit, unlink-unit, move-unit, create-unit", "reorganise: admin create-level",
		"vpn-view:", "vpn-all: admin any if acts(Tester, VPN) confirm none;\nvpn-view:",
	}, replacements...)...)
}

func TestATemplateGivesNoPositionInAnotherSphere(t *testing.T) {
	c := freeHand(t, "exclusive:", `templates:
  inside: {memberships: {Creator@self: [Tester@self], All@self: [Staff@self]}}
  secret: {memberships: {All@self: [Programmer@Crypto]}}
  stray: {memberships: {Manager@Network: [Programmer@Crypto]}}
exclusive:`, "  Routing:", "  Old: {under: Network, template: secret, active: false}\n  Routing:")
	for _, line := range []string{"create-unit unit=New under=Network template=secret", "create-unit unit=New under=Network template=stray", "activate-unit unit=Old"} {
		c.refusesProposal("other-sphere", "sphere Board", "mara", line)
	}
	c.ends(c.proposed("mara", "create-unit unit=New under=Network template=inside"), Applied, "")
	c.byRoot("activate-unit unit=Old")
	c.refusesProposal("other-sphere", "sphere Board", "mara", "deactivate-unit unit=Old")
}

func TestWhatIsDeactivatedCannotBeCarriedOff(t *testing.T) {
	c := freeHand(t, "  Routing:", "  Old: {under: Crypto, active: false}\n  Own: {under: Network, active: false}\n  Top: {sphere: Network}\n  Routing:",
		"  VPN: {under: [Network, Crypto]}", "  VPN: {under: [Network, Crypto]}\n  Was: {under: Crypto, active: false}\n  Sub: {under: Network}")
	c.refusesProposal("other-sphere", "", "tess", "activate-unit unit=Old", "move-unit unit=Old sphere=VPN")
	c.refusesProposal("other-sphere", "", "mara", "activate-sphere sphere=Was", "link-sphere sphere=Was under=Network", "unlink-sphere sphere=Was under=Crypto")
	// Nor left at another's door.
	c.refusesProposal("other-sphere", "", "mara", "move-unit unit=Top sphere=Crypto", "deactivate-unit unit=Top")
	c.refusesProposal("other-sphere", "", "mara", "link-sphere sphere=Sub under=Crypto", "deactivate-sphere sphere=Sub")
	c.ends(c.proposed("mara", "activate-unit unit=Own", "assign subject=paula position=Staff@Own"), Applied, "")
}

func TestAHostCannotBorrowWhatAnotherSphereTrusts(t *testing.T) {
	c := freeHand(t, "apps:", `hosts:
  vault: {sphere: Crypto}
  office: {addresses: 10.0.0.0/8}
  rack: {sphere: Network}
  spare: {sphere: Network}
  barred: {sphere: Network, under: vault}
  kiosk: {sphere: Network, addresses: 10.1.0.0/16}
  laptop: {sphere: Network, device: "serial:1"}
apps:`)
	for _, line := range []string{
		"change-host host=spare under=vault", `change-host host=barred under=""`, "retire-host host=barred",
		"retire-host host=kiosk", // its clients would become the office
		"retire-host host=laptop", "change-host host=spare sphere=Crypto\nretire-host host=spare",
	} {
		c.refusesProposal("other-sphere", "sphere Board", "mara", line)
	}
	c.ends(c.proposed("mara", "change-host host=spare under=rack", "change-host host=barred arch=arm64", "retire-host host=spare"), Applied, "")
}

func TestAnObjectOperationLeavesOtherSpheresAlone(t *testing.T) {
	c := freeHand(t, "  wiki/vpn:", "  wiki/network/keys: {unit: Crypto}\n  wiki/network/plans: {}\n  wiki/vpn:",
		"board: allow", `acl object "wiki/network/plans" { deny write; }`+"\nboard: allow")
	c.refusesProposal("other-sphere", "sphere Board", "mara", "set-object-acl object=wiki/network/plans")
	c.refusesProposal("other-sphere", "sphere Board", "mara", "create-object object=wiki/network/KEYS") // both would be refused where case is ignored
	c.ends(c.proposed("mara", `set-object-acl object=wiki/network/plans/old entries="deny read;"`), Applied, "")
}

func TestACardBelongsToEverySphereInWhichItOpensSomething(t *testing.T) {
	c := freeHand(t, "  tess:", `  grouped: {roles: Staff@Routing, groups: Admins}
  owner: {roles: Staff@Routing}
  named: {roles: Staff@Routing, active: false}
  na: {roles: Staff@Routing}
  tess:`, "apps:", "groups: {Admins: {}}\napps:", "wiki/crypto: {unit: Crypto", "wiki/crypto: {owner: owner, unit: Crypto",
		"personnel:", "deputy: admin any if subject = named confirm none;\npersonnel:")
	for _, line := range []string{
		"add-card subject=grouped card=serial:1", "add-card subject=owner card=serial:1", "add-card subject=named card=serial:1", "activate-subject subject=named",
	} {
		c.refusesProposal("other-sphere", "sphere Board", "mara", line)
	}
	c.ends(c.proposed("mara", "add-card subject=na card=serial:1", "deactivate-subject subject=grouped"), Applied, "")
}

func TestARefusalTellsNothingOfAnotherSphere(t *testing.T) {
	c := freeHand(t, "Crypto: {under: Board, sphere: Crypto}", "Crypto: {under: Board, sphere: Crypto, attr: {budget: 7}}")
	for _, line := range []string{
		"set-unit-attribute unit=Crypto attribute=budget value=7", "withdraw subject=paula position=Tester@Crypto",
		"remove-card subject=milo card=serial:1", "remove-rule sphere=Crypto id=x", "remove-admin-rule sphere=Network id=x", "remove-workflow id=x",
	} {
		c.refusesProposal("other-sphere", "", "mara", line)
	}
}

func TestANewNameDoesNotSlipPastACondition(t *testing.T) {
	c := newCompany(t, "  Routing:", "  Secret: {under: Network}\n  Old: {under: Secret, active: false}\n  Routing:", "network-view:", `
		open: admin create-unit, activate-unit, assign if acts(Tester, VPN) and not arg.unit <= Secret confirm none;
		voted: admin create-unit, assign if acts(Developer, VPN) confirm vote within 1d by acts(Developer, VPN) veto by role = Manager and unit >= arg.unit;
		network-view:`)
	for _, who := range []string{"tess", "dirk"} {
		if _, err := c.try(who, "activate-unit unit=Old"); err == nil {
			t.Errorf("%s has brought back a unit under Secret", who)
		}
	}
	c.refusesProposal("denied", "", "tess", "create-unit unit=New under=Secret", "assign subject=paula position=Staff@New")
	c.refusesProposal("participants", "does not exist yet", "dirk", "create-unit unit=Next under=Secret", "assign subject=paula position=Staff@Next")
}
