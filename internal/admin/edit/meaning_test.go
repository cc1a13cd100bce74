package edit_test

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

func TestIndependentChangesCommuteAndClashingOnesDoNot(t *testing.T) {
	firm, bare := load(t, firm()), load(t, charter.Files{charter.OrgFile: ""})
	for _, c := range []struct {
		dir           charter.Directory
		first, second string
		clash         bool
	}{
		{firm, "assign subject=mara position=Tester@Top", "assign subject=mara position=Tester@Mid", false},
		{firm, "set-object-attribute object=vpn/a attribute=a value=1", "set-object-attribute object=vpn/a attribute=b value=1", false},
		{firm, "remove-rule sphere=VPN id=code", `add-rule sphere=VPN text="a: allow read;"`, false},
		{bare, "create-sphere sphere=A under=Organisation", "create-sphere sphere=B under=Organisation", false},
		{firm, "set-unit-attribute unit=VPN attribute=budget value=1", "set-unit-attribute unit=VPN attribute=budget value=2", true},
		{firm, `set-app-acl app=IDE entries="deny any;"`, `set-app-acl app=IDE entries="allow any;"`, true},
		{firm, "assign subject=paula position=Tester@VPN from=2027-01-01", "withdraw subject=paula position=Tester@VPN", true},
		{firm, "move-unit unit=VPN sphere=Mid", "create-unit unit=New under=Lab", true},
	} {
		_, alone := apply(t, c.dir, c.second)
		changed, _ := apply(t, c.dir, c.first)
		if _, later := apply(t, changed, c.second); (alone != later) != c.clash {
			t.Errorf("%s\ngives\n%s\nand after %s\n%s", c.second, alone, c.first, later)
		}
	}
}

func TestADifferenceIsStoredWithoutItsEmptyParts(t *testing.T) {
	got, _ := json.Marshal([]edit.Difference{{"s", "n", "k", "b", "a"}, {}})
	if want := `[{"section":"s","name":"n","key":"k","before":"b","after":"a"},{}]`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAttributesAreQuotedWhereTheyMustBe(t *testing.T) {
	dir := load(t, firm())
	for value, want := range map[string]string{
		"-1.5e+3": "-1.5e+3", "08:30": "08:30", "1..20": "1..20", "15m": "15m", "FALSE": "FALSE", "3rd floor": "3rd floor",
		"007": `"007"`, "2026-02-30": `"2026-02-30"`, "1,000": `"1,000"`, "25:00": `"25:00"`, "null": `"null"`, "a: b # c": `"a: b # c"`,
	} {
		result, _ := apply(t, dir, "set-app-attribute app=Wiki attribute=a value="+strconv.Quote(value))
		app, _ := result.Element(operation.App, "Wiki")
		if _, set := app.Attr["a"]; !set || !strings.Contains(result.Files()[charter.OrgFile], "Wiki: {attr: {a: "+want+"}}") {
			t.Errorf("%s is written as %s", value, onlyIn(result.Files(), dir.Files()))
		}
	}
}

func TestANewRootGetsNeitherTheUnitsNorTheRulesOfTheOldOne(t *testing.T) {
	dir := load(t, charter.Files{charter.OrgFile: "units: {Office: {}}\n", "a.rules": "# Ours.\nallow read;\n", "empty.rules": ""})
	result, _ := apply(t, dir, "create-sphere sphere=Group above=Organisation\n"+`add-rule sphere=Group text="g: deny sign;"`+"\n"+`add-rule sphere=Organisation text="o: deny write;"`)
	if office, _ := result.Element(operation.Unit, "Office"); result.Root() != "Group" || office.Sphere != "Organisation" {
		t.Errorf("the root is %s, and Office is in %s", result.Root(), office.Sphere)
	}
	if got, want := spheresByID(result), map[string]string{"a.rules:2": "Organisation", "o": "Organisation", "g": "Group"}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func spheresByID(dir charter.Directory) map[string]string {
	spheres := map[string]string{}
	for _, s := range dir.Statements() {
		spheres[s.ID] = s.Sphere
	}
	return spheres
}

func TestARuleLandsInItsSphereWhateverTheFilesEndWith(t *testing.T) {
	const org = `spheres: {Top: {}, A: {under: Top}, in: {under: Top}, "../\"É\"": {under: Top}}`
	for _, c := range []struct{ sphere, text, file string }{
		{"A", "sphere A; x: allow read; # no line end", "Sphere-A.rules"},
		{"A", "x: allow read; sphere A;", "Sphere-A.rules"},
		{"Top", "# empty", "Sphere-A.rules"},
		{"A", "sphere A; x: allow read; sphere Top;", "sphere-a-2.rules"},
		{"Top", "x: allow read;\nsphere\n A ;", "sphere-top.rules"},
		{"in", "", "sphere-in.rules"},
		{`../"É"`, "", "sphere.rules"},
	} {
		result, _ := apply(t, load(t, charter.Files{charter.OrgFile: org, "Sphere-A.rules": c.text}), `add-rule text="new: deny any;" sphere=`+strconv.Quote(c.sphere))
		all := result.Statements()
		if i := slices.IndexFunc(all, func(s charter.Statement) bool { return s.ID == "new" }); i < 0 || all[i].Sphere != c.sphere || all[i].File != c.file {
			t.Errorf("%s after %q: got %q", c.sphere, c.text, result.Files())
		}
	}
}

func TestASphereWhoseRulesAreGoneCanBeDeactivated(t *testing.T) {
	const kept = "# sphere A;\nsphere Top;\ny: allow read if request.a = \"sphere A;\";\n"
	dir := load(t, charter.Files{charter.OrgFile: "spheres: {Top: {}, A: {under: Top}}", "a.rules": "sphere \"A\";\nx: allow read;\n" + kept})
	result, _ := apply(t, dir, "remove-rule sphere=A id=x\ndeactivate-sphere sphere=A")
	if got := result.Files()["a.rules"]; got != "\n"+kept {
		t.Errorf("got %q", got)
	}
}

func TestAListFollowsItsObjectToAnotherSphere(t *testing.T) {
	result, _ := apply(t, load(t, firm()), "change-object object=vpn/src unit=Top\n"+`set-object-acl object=vpn/src entries="deny any;"`)
	if got := spheresByID(result)["vpn/src"]; got != "Top" {
		t.Errorf("the list is in %q", got)
	}
}

func TestOpeningAnAttributeThatNobodyMayReadIsADifference(t *testing.T) {
	dir := load(t, charter.Files{charter.OrgFile: "attributes: {pay: {read: []}}"})
	if _, got := apply(t, dir, "declare-attribute attribute=pay holds=number"); got != "attributes|pay|read|nobody|\nattributes|pay|type||number" {
		t.Errorf("got\n%s", got)
	}
}
