package policy_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// expect checks conditions against one request. Each is tried in an allow rule
// and in a deny rule, so a request that is refused before any rule passes neither.
func expect(t *testing.T, r policy.Request, want bool, conditions ...string) {
	t.Helper()
	for _, condition := range conditions {
		allowing := load(t, firm, "allow any if "+condition+";").Decide(r)
		denying := load(t, firm, "allow any; deny any if "+condition+";").Decide(r)
		if (allowing.Outcome == policy.Allow) != want || (denying.Outcome == policy.Allow) == want {
			t.Errorf("%s: want %v, but in an allow rule %+v, and in a deny rule %+v", condition, want, allowing, denying)
		}
	}
}

func withEveryOperator(left, right string) []string {
	var conditions []string
	for _, op := range []string{"=", "!=", "<", "<=", ">", ">="} {
		conditions = append(conditions, left+" "+op+" "+right, right+" "+op+" "+left)
	}
	return conditions
}

func from(ip string) change { return func(r *policy.Request) { r.IP = netip.MustParseAddr(ip) } }

func TestEveryComparisonWithAMissingValueIsFalse(t *testing.T) {
	r := ask(as("", "", ""))
	for left, right := range map[string]string{
		"request.x": "1", "request.y": "request.y", "role": "Staff", "unit": "object.unit", "subject.attr.level": "3",
		"object.attr.absent": "0", "client": "site", "client.location": "Europe", "client.ip": `"10.0.0.1"`, "card.age": "5m",
	} {
		expect(t, r, false, withEveryOperator(left, right)...)
		expect(t, r, true, "not "+left+" = "+right, "not "+left+" != "+right)
	}
	expect(t, r, false, "subject != anna", "subject = subject", "card.hardware != true", `card.trust != ""`,
		`front.version != "1.3"`, `request.x != "a"`, "request.x in [1, a]", "acts(All, unit)", "member(subject, Everyone)")
}

func TestEveryComparisonOfANumberWithTextIsFalse(t *testing.T) {
	expect(t, ask(text("3")), false, withEveryOperator("request.x", "3")...)
	expect(t, ask(text("3")), false, withEveryOperator("request.x", "1..5")...)
	expect(t, ask(), false, withEveryOperator("subject.attr.level", "subject.attr.code")...)
	expect(t, ask(number("3")), false, `request.x = "3"`, `request.x != "3"`, "subject.attr.code = 3")
	expect(t, ask(text("3")), true, `request.x = "3"`, "request.x = subject.attr.code")
}

func TestDecimalsAreExact(t *testing.T) {
	expect(t, ask(number("100.1")), true, "request.x = unit.attr.limit", "request.x = 1001e-1", "request.x = 1.001e+2", "request.x > -0.5")
	expect(t, ask(number("100.10000000000000000001")), true, "request.x > unit.attr.limit")
	expect(t, ask(number("9007199254740993")), true, "request.x > 9007199254740992")
	expect(t, ask(number("-0")), true, "request.x = 0")
}

func TestARangeHoldsWhatLiesWithinIt(t *testing.T) {
	for _, inside := range []change{number("1"), number("20"), number("2.5"), span("1..20"), span("3..4")} {
		expect(t, ask(inside), true, "request.x <= 1..20", "1..20 >= request.x")
	}
	for _, outside := range []change{number("0"), number("20.01"), span("15..21"), span("0..30")} {
		expect(t, ask(outside), false, "request.x <= 1..20")
	}
	expect(t, ask(span("21..30")), false, "request.x > 20", "request.x <= 20")
}

func TestUnderMeansLessAtAnyDepth(t *testing.T) {
	expect(t, ask(), true, "role = Staff", "role < Boss", "role > Intern", "role <= Staff", "role >= Staff", "Boss > role",
		"role != Auditor", "role in [Boss, Staff]", "object.type < Text", "action < edit", "action < manage")
	expect(t, ask(), false, "role = Boss", "role >= Boss", "role < Staff", "role <= Auditor", "role >= Auditor", "role = Creator")
	expect(t, ask(as("anna", "Auditor", "Joint")), true, "unit < Sales", "unit < Lab", "unit < Firm", "unit < object.unit")
}

func TestPathsMatchOnWholeSegments(t *testing.T) {
	expect(t, ask(), true, "object < docs", `object < "docs/specs"`, `object = "docs/specs/tcp"`, `object > "docs/specs/tcp/v4"`)
	expect(t, ask(on("docs/specs2")), false, `object <= "docs/specs"`, "object.attr.secret = true")
	expect(t, ask(on("docs/Specs")), false, `object <= "docs/specs"`, "object.attr.secret = true")
	expect(t, ask(on("docs")), false, "object < docs")
}

func TestAnObjectTakesEachKeyFromItsNearestAncestor(t *testing.T) {
	expect(t, ask(), true, "object.unit = Sales", "object.type = Code", "object.owner = ben",
		"object.attr.secret = true", "object.attr.pages = 7", "object.unit.attr.limit > 100")
}

func TestTheRequestOverridesTheOwner(t *testing.T) {
	expect(t, ask(ownedBy("anna")), true, "object.owner = subject", "object.owner.attr.level = 3")
	expect(t, ask(ownedBy("ANNA")), true, "object.owner != subject", "object.owner != ben")
}

func TestIgnoreCaseFoldsPathsAndOwners(t *testing.T) {
	expect(t, ask(ignoringCase, on("DOCS/ſpecs/TCP"), ownedBy("ANNA")), true,
		`object = "docs/specs/tcp"`, "object.attr.secret = true", "object.owner = subject")
	expect(t, ask(ignoringCase, on("DOCS/Specs2")), false, `object <= "docs/specs"`)
}

func TestAnAddressLiesWithinItsNetworks(t *testing.T) {
	for _, ip := range []string{"10.1.2.3", "::ffff:10.1.2.3"} {
		expect(t, ask(from(ip)), true, `client.ip <= "10.0.0.0/8"`, `"10.1.2.2/31" > client.ip`, `client.ip in ["10.1.2.3"]`, "client = desk")
		expect(t, ask(from(ip)), false, `client.ip <= "10.2.0.0/16"`, `client.ip <= "::/0"`)
	}
	expect(t, ask(from("2001:db8::1%eth0")), true, `client.ip <= "2001:db8::/32"`, "client = site", `not client.ip <= "0.0.0.0/0"`)
}

func TestTheClientIsTheNamedHostElseTheLongestPrefix(t *testing.T) {
	expect(t, ask(from("10.1.0.1")), true, "client < site", "client.location < Europe", "client.os <= Unix", "client.arch = amd64")
	expect(t, ask(from("10.2.0.1")), true, "client = site")
	expect(t, ask(from("192.0.2.1")), false, "client = site", "client != site")
	expect(t, ask(from("10.1.0.1"), func(r *policy.Request) { r.Client = "web" }), true, "client = web")
}

func TestNowIsInTheOrganisationsZone(t *testing.T) {
	expect(t, ask(at("2026-03-01 23:30:00")), true, "now.date = 2026-03-02", "now.time = 00:30", "now.weekday = Mon")
	expect(t, ask(at("2026-03-29 00:59:59")), true, "now.time = 1:59", "now.weekday > Sat", "now.time < 24:00")
	expect(t, ask(at("2026-03-29 01:00:00")), true, "now.time = 03:00", "now.date > subject.attr.hired")
}

func TestChannelsAreGraded(t *testing.T) {
	r := ask()
	r.Front = policy.Channel{Encryption: policy.Maximum, KeyExchange: policy.Strong, Authentication: policy.Weak, Version: "1.3", Cipher: "c"}
	r.Back.KeyExchange = policy.Weak
	expect(t, r, true, "front.encryption > Strong", "front.key_exchange = Strong", "front.authentication = Weak",
		"front.version = 1.3", "front.cipher = c", "back.encryption = None", "back.key_exchange < front.key_exchange")
}

func TestStorageIsDeclaredOrLocalOrNone(t *testing.T) {
	expect(t, ask(), true, "storage.encryption = Strong", "storage.key_exchange = Weak", "storage.authentication = None")
	expect(t, ask(on("local")), true, "storage.authentication = Maximum")
	expect(t, ask(on("old")), true, "storage.encryption = None")
	expect(t, ask(through("Bare")), true, "storage.encryption = None")
}

func TestRulesSeeTheCard(t *testing.T) {
	r := ask()
	r.Card = &policy.Card{Age: 5 * time.Minute, Hardware: true, Trust: "staff"}
	expect(t, r, true, "card.age = 300s", "card.age < 1h", "card.age < 1d", "card.age < subject.attr.patience", "card.hardware = true", "card.trust = staff")
}

func TestTextIsReadAsTheKindItMeets(t *testing.T) {
	expect(t, ask(text("anna")), true, "request.x = subject", "request.x != object.owner", "subject.attr.remote = false")
	expect(t, ask(text("stranger")), true, "request.x != subject")
	expect(t, ask(text("2026-03-03")), true, "request.x > now.date")
	expect(t, ask(text("soon")), false, withEveryOperator("request.x", "now.date")...)
}

func TestCallsAskAboutPositionsGroupsAndSigners(t *testing.T) {
	expect(t, ask(), true, "not anonymous", "holds(subject, Auditor, Joint)", "holds(object.owner, All, subject.attr.team)",
		"holds(ines, Intern, Lab)", "acts(Staff, object.unit)", "acts(All, Sales)", "member(subject, Everyone)", "signed(object, ben)")
	expect(t, ask(), false, "holds(subject, Intern, Sales)", "holds(subject, All, Firm)", "acts(Auditor, Joint)", "acts(Boss, Sales)",
		"member(subject, Board)", "member(ben, Everyone)", "signed(object, subject)", `signed("docs/draft/1", ben)`)
	expect(t, ask(at("2026-04-01 12:00:00")), false, "holds(ines, Intern, Lab)", "holds(ines, All, Lab)")
	expect(t, ask(as("", "", "")), true, "anonymous")
}

// Else "deny if holds(object.owner, …)" would lapse when the owner leaves.
func TestAnInactiveSubjectsRolesStillShowInCalls(t *testing.T) {
	expect(t, ask(ownedBy("otto")), true, "holds(object.owner, Staff, Sales)")
}
