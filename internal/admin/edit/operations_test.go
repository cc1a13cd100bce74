package edit_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/operation"
)

// A use gives operations, their differences, and the lines that the files gain.
type use struct{ ops, differences, gained string }

func uses() []use {
	all := slices.Concat(peopleUses, unitUses, resourceUses, statementUses)
	for _, kind := range operation.Hierarchies() {
		fill := strings.NewReplacer("KIND", string(kind)).Replace
		for _, u := range hierarchyUses {
			if kind != operation.Unit || !strings.HasPrefix(u.ops, "create") {
				all = append(all, use{fill(u.ops), fill(u.differences), u.gained})
			}
		}
	}
	return all
}

var hierarchyUses = []use{
	{"create-KIND KIND=New under=Top above=Mid", "KINDs|Mid|under||New\nKINDs|New|||created\nKINDs|New|under||Top", "Mid: {under: [Top, New]}\nNew: {under: Top}"},
	{"unlink-KIND KIND=Leaf under=Mid", "KINDs|Leaf|under|Mid|", "Leaf: {under: [Top]}"},
	{"unlink-KIND KIND=Leaf under=Mid\nlink-KIND KIND=Mid under=Leaf", "KINDs|Leaf|under|Mid|\nKINDs|Mid|under||Leaf", "Mid: {under: [Top, Leaf]}\nLeaf: {under: [Top]}"},
	{"deactivate-KIND KIND=Leaf", "KINDs|Leaf|active|true|false", "Leaf: {under: [Mid, Top], active: false}"},
	{"activate-KIND KIND=Old", "KINDs|Old|active|false|true", "Old: {under: Top}"},
}

var peopleUses = []use{
	{"assign subject=paula position=Programmer@VPN until=2026-03-01", "subjects|paula|roles||Programmer@VPN until 2026-03-01", "- {role: Programmer@VPN, until: 2026-03-01}"},
	{"assign subject=paula position=Tester@VPN from=2026-02-01", "subjects|paula|roles||Tester@VPN from 2026-02-01", "- {role: Tester@VPN, from: 2026-02-01}"},
	{"assign subject=mara position=Creator@VPN", "subjects|mara|roles||Creator@VPN", "mara: {roles: [Manager@VPN, Creator@VPN]}"},
	{"withdraw subject=paula position=Tester@VPN", "subjects|paula|roles|Tester@VPN from 2026-01-01 until 2026-01-31|", ""},
	{"withdraw subject=left position=Tester@Lab", "subjects|left|roles|Tester@Lab|", `left: {cards: ["upn:left@example.org"], active: false}`},
	{"withdraw subject=paula position=Programmer@Lab\nassign subject=paula position=Programmer@Lab",
		"subjects|paula|roles.order|Programmer@Lab, Tester@VPN from 2026-01-01 until 2026-01-31|Tester@VPN from 2026-01-01 until 2026-01-31, Programmer@Lab", "# her default\n- Programmer@Lab"},
	{`create-subject subject=null name="O'Neil, \"Nina\" # 2: né" card=upn:n@example.org position=Tester@VPN`,
		"subjects|null|||created\nsubjects|null|cards||upn:n@example.org\nsubjects|null|name||O'Neil, \"Nina\" # 2: né\nsubjects|null|roles||Tester@VPN",
		`"null": {name: "O'Neil, \"Nina\" # 2: né", roles: [Tester@VPN], cards: ["upn:n@example.org"]}`},
	{"enrol subject=nina email=n@example.org card=upn:n@example.org", "subjects|nina|||created\nsubjects|nina|cards||upn:n@example.org\nsubjects|nina|email||n@example.org",
		`nina: {email: n@example.org, cards: ["upn:n@example.org"]}`},
	{`change-subject subject=paula name="" email=p@example.org`, "subjects|paula|email||p@example.org\nsubjects|paula|name|Paula Secret|", "email: p@example.org"},
	{"add-card subject=mara card=staff/serial:7", "subjects|mara|cards||staff/serial:7", `mara: {roles: Manager@VPN, cards: ["staff/serial:7"]}`},
	{"remove-card subject=paula card=UPN:paula@example.org", "subjects|paula|cards|upn:Paula@example.org|", ""},
	{"add-card subject=mara card=serial:7\nremove-card subject=left card=upn:left@example.org\nadd-card subject=mara card=upn:left@example.org",
		"subjects|left|cards|upn:left@example.org|\nsubjects|mara|cards||serial:7\nsubjects|mara|cards||upn:left@example.org",
		"mara: {roles: Manager@VPN, cards: [\"serial:7\", \"upn:left@example.org\"]}\nleft: {roles: [Tester@Lab], active: false}"},
	{"join-group subject=paula group=Mid", "subjects|paula|groups||Mid", "groups: [Staff, Mid]"},
	{"leave-group subject=paula group=Staff", "subjects|paula|groups|Staff|", ""},
	{"deactivate-subject subject=paula", "subjects|paula|active|true|false", "active: false"},
	{"activate-subject subject=left", "subjects|left|active|false|true", `left: {roles: [Tester@Lab], cards: ["upn:left@example.org"]}`},
	{"set-subject-attribute subject=paula attribute=salary", "subjects|paula|attr.salary|98765|", ""},
}

var unitUses = []use{
	{"create-unit unit=New under=VPN template=Project",
		"subjects|mara|roles||Creator@New\nunits|New|||created\nunits|New|sphere||VPN\nunits|New|template||Project\nunits|New|under||VPN",
		"New: {under: VPN, template: Project}\nmara: {roles: [Manager@VPN, Creator@New]}"},
	{"move-unit unit=VPN sphere=Mid", "units|Lab|sphere|VPN|Mid\nunits|VPN|sphere|VPN|Mid", "VPN: {under: Top, sphere: Mid, attr: {budget: 100}}"},
	{"unlink-unit unit=Lab under=VPN", "units|Lab|under|VPN|", "# for now\nsphere: VPN"},
	{"add-membership member=All@Lab position=Tester@Top", "memberships|All@Lab|includes||Tester@Top", "All@Lab: [Tester@Top]"},
	{"remove-membership member=Manager@VPN position=Tester@VPN", "memberships|Manager@VPN|includes|Tester@VPN|", "memberships: {}"},
	{"add-exclusion role=Tester role=Auditor scope=organisation", "exclusive|Auditor, Tester|scope||organisation", "- {roles: [Tester, Auditor], scope: organisation}"},
	{"remove-exclusion role=Auditor role=Programmer scope=unit", "exclusive|Auditor, Programmer|scope|unit|", "exclusive: []"},
	{"set-unit-attribute unit=VPN attribute=budget value=150\nset-unit-attribute unit=VPN attribute=budget value=200", "units|VPN|attr.budget|100|200", "VPN: {under: Top, sphere: VPN, attr: {budget: 200}}"},
	{"declare-attribute attribute=budget holds=text\nset-unit-attribute unit=VPN attribute=budget value=100",
		"attributes|budget|||created\nattributes|budget|type||text\nunits|VPN|attr.budget|100|\"100\"", "VPN: {under: Top, sphere: VPN, attr: {budget: \"100\"}}\nbudget: {type: text}"},
}

var resourceUses = []use{
	{"create-object object=lab/notes unit=Lab", "objects|lab/notes|||created\nobjects|lab/notes|unit||Lab", "lab/notes: {unit: Lab}"},
	{`change-object object=vpn/src owner="" type=Mid`, "objects|vpn/src|owner|paula|\nobjects|vpn/src|type||Mid", "vpn/src: {type: Mid}"},
	{"change-object object=vpn/docs/a host=files", "objects|vpn/docs/a|host||files", "vpn/docs/a: {host: files}"},
	{"set-object-attribute object=vpn/docs attribute=code value=12", "objects|vpn/docs|attr.code||12", `vpn/docs: {attr: {code: "12"}}`},
	{"create-action action=print\ncreate-action action=use includes=print includes=read",
		"actions|print|||created\nactions|use|||created\nactions|use|includes||print\nactions|use|includes||read", "actions:\nprint: []\nuse: [print, read]"},
	{"declare-attribute attribute=code read=Manager@VPN write=Manager@Lab",
		"attributes|code|read||Manager@VPN\nattributes|code|type|text|\nattributes|code|write||Manager@Lab", "code: {read: [Manager@VPN], write: [Manager@Lab]}"},
	{"create-host host=pc under=desk addresses=::1 os=Top", "hosts|pc|||created\nhosts|pc|addresses||::1\nhosts|pc|os||Top\nhosts|pc|under||desk", `pc: {under: desk, addresses: ["::1"], os: Top}`},
	{`change-host host=desk addresses=10.2.0.0/16 addresses=10.1.0.0/16 location=""`, "hosts|desk|addresses||10.2.0.0/16\nhosts|desk|location|Top|", `desk: {addresses: [10.1.0.0/16, "10.2.0.0/16"]}`},
	{`change-host host=desk addresses=""`, "hosts|desk|addresses|10.1.0.0/16|", `desk: {location: Top}`},
	{"retire-host host=spare", "hosts|spare|active|true|false", "spare: {active: false}"},
	{"activate-host host=gone", "hosts|gone|active|false|true", "gone: {}"},
	{"set-host-attribute host=store attribute=since value=2026-02-03", "hosts|store|attr.since||2026-02-03", "store: {attr: {since: 2026-02-03}}"},
	{"create-channel between=store between=desk encryption=Weak", "channels|desk, store|||created\nchannels|desk, store|encryption||Weak", "- {between: [store, desk], encryption: Weak}"},
	{"change-channel between=desk between=files authentication=Weak", "channels|desk, files|authentication||Weak", "- {between: [files, desk], encryption: Strong, authentication: Weak}"},
	{"retire-channel between=desk between=files", "channels|desk, files|||removed\nchannels|desk, files|encryption|Strong|", "channels: []"},
	{"create-app app=Mail", "apps|Mail|||created", "Mail: {}"},
	{"change-app app=IDE host=store", "apps|IDE|host|files|store", "IDE: {host: store}"},
	{"retire-app app=IDE", "apps|IDE|active|true|false", "IDE: {host: files, active: false}"},
	{"activate-app app=Fax", "apps|Fax|active|false|true", "Fax: {}"},
	{"set-app-attribute app=Wiki attribute=reviewed value=true", "apps|Wiki|attr.reviewed||true", "Wiki: {attr: {reviewed: true}}"},
}

var statementUses = []use{
	{`add-rule sphere=VPN text=" night: deny write if late; "`, "rules|night|VPN||night: deny write if late;", "night: deny write if late;"},
	{`add-rule sphere=Top text="no: deny sign if request.a = \"#1\";"`, `rules|no|Top||no: deny sign if request.a = "#1";`, "sphere Top;\nno: deny sign if request.a = \"#1\";"},
	{"remove-rule sphere=VPN id=code", "rules|code|VPN|code: allow write if role = Programmer;|", "# and no more"},
	{"remove-rule sphere=Top id=everybody\nremove-rule sphere=Top id=site.rules:3", "rules|everybody|Top|everybody: allow read if object <= open;|\nrules|site.rules:3|Top|deny delete if object <= open;|", ""},
	{"remove-rule sphere=VPN id=code\nadd-rule sphere=VPN text=\"code: allow read;\"", "rules|code|VPN|code: allow write if role = Programmer;|code: allow read;", "code: allow read; # and no more"},
	{`add-trust-rule sphere=VPN text="all: trust app Mid;"`, "rules|all|VPN||all: trust app Mid;", "all: trust app Mid;"},
	{"remove-trust-rule sphere=VPN id=near", "rules|near|VPN|near: trust host Top if host.location = Top;|", ""},
	{`add-admin-rule sphere=VPN text="fire: admin withdraw if acts(Manager, VPN) confirm none;"`,
		"rules|fire|VPN||fire: admin withdraw if acts(Manager, VPN) confirm none;", "fire: admin withdraw if acts(Manager, VPN) confirm none;"},
	{"remove-admin-rule sphere=VPN id=hire", "rules|hire|VPN|hire: admin assign if acts(Manager, VPN) confirm none;|", ""},
	{`add-definition sphere=VPN text="define late if now.weekday = Sun;"`, "rules|late|VPN||define late if now.weekday = Sun;", "define late if now.weekday = Sun;"},
	{"remove-definition sphere=VPN id=late", "rules|late|VPN|define late if now.time < 06:00;|\nrules|late|VPN|define late if now.time > 22:00;|", ""},
	{`set-object-acl object=vpn/src entries="allow read;\ndeny any if late;"`,
		"rules|acl object vpn/src|VPN|acl object \"vpn/src\" { deny delete; }|acl object \"vpn/src\" {\n  allow read;\n  deny any if late;\n}", "acl object \"vpn/src\" {\nallow read;\ndeny any if late;\n}"},
	{"set-object-acl object=vpn/src", `rules|acl object vpn/src|VPN|acl object "vpn/src" { deny delete; }|`, ""},
	{`set-object-acl object=vpn/a entries="deny any;"`, "rules|acl object vpn/a|VPN||acl object \"vpn/a\" {\n  deny any;\n}", "acl object \"vpn/a\" {\ndeny any;\n}"},
	{`set-app-acl app=IDE entries="deny any;"`, "rules|acl app IDE|VPN||acl app IDE {\n  deny any;\n}", "acl app IDE {\ndeny any;\n}"},
	{"add-workflow text=" + strconv.Quote("# Ours.\n"+workflowText("second")), "workflows|second|||" + workflowText("second"), strings.ReplaceAll(workflowText("second"), "    ", "")},
	{"remove-workflow id=own", "workflows|own||" + workflowText("own") + "|", ""},
}

func TestEachOperationMakesItsChangeAndNoOther(t *testing.T) {
	dir := load(t, firm())
	for _, u := range uses() {
		t.Run(strings.Fields(u.ops)[0], func(t *testing.T) {
			result, differences := apply(t, dir, u.ops)
			if differences != u.differences {
				t.Errorf("%s\ngives the differences\n%s\nwant\n%s", u.ops, differences, u.differences)
			}
			gained := onlyIn(result.Files(), dir.Files())
			if strings.Join(gained, "\n") != u.gained {
				t.Errorf("%s\nwrites the lines\n%s\nwant\n%s", u.ops, strings.Join(gained, "\n"), u.gained)
			}
			lost := onlyIn(dir.Files(), result.Files())
			if u.gained == "" && len(lost) == 0 || len(lost) > len(gained)+2 && !strings.Contains(u.ops, "workflow") {
				t.Errorf("%s\nremoves the lines %q", u.ops, lost)
			}
		})
	}
}

func TestEveryOperationOfTheCatalogueHasAUse(t *testing.T) {
	var used []string
	for _, u := range uses() {
		for _, op := range parse(t, u.ops) {
			used = append(used, op.Name)
		}
	}
	for _, name := range operation.Names() {
		if !slices.Contains(used, name) {
			t.Errorf("no case applies %s", name)
		}
	}
}
