package edit_test

import (
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

// Every hierarchy has Top, Mid under it, Leaf under Mid, and Old, which is deactivated.
const ladder = `
  Top: {}
  Mid: {under: Top}
  Leaf: {under: [Mid, Top]}
  Old: {under: Top, active: false}
`

const orgText = `# The firm.
spheres:` + ladder + `  VPN: {under: Top} # tunnels
units:` + ladder + `  VPN: {under: Top, sphere: VPN, attr: {budget: 100}}
  Lab:
    under: VPN # for now
    template: Project
roles:` + ladder + `  Manager: {}
  Programmer: {under: Manager}
  Tester: {}
  Auditor: {}
types:` + ladder + `locations:` + ladder + `systems:` + ladder + `levels:` + ladder + `groups:` + ladder + `  Staff: {}

templates:
  Project:
    memberships: {Manager@self: [Programmer@self]}
memberships:
  Manager@VPN: [Tester@VPN]
exclusive:
  - {roles: [Programmer, Auditor], scope: unit}
attributes:
  code: {type: text}

hosts:
  desk: {addresses: [10.1.0.0/16], location: Top}
  files: {sphere: VPN}
  store: {}
  spare: {}
  gone: {active: false}
channels:
  - {between: [files, desk], encryption: Strong}
apps:
  IDE: {host: files}
  Wiki: {}
  Fax: {active: false}

subjects:
  # Those who work here.
  paula:
    name: Paula Secret
    cards: ["upn:Paula@example.org"]
    roles:
      - Programmer@Lab # her default
      - {role: Tester@VPN, from: 2026-01-01, until: 2026-01-31}
    groups: Staff
    attr: {salary: 98765}
  mara: {roles: Manager@VPN}
  left: {roles: [Tester@Lab], cards: ["upn:left@example.org"], active: false}

objects:
  vpn: {unit: VPN, type: Top}
  vpn/src: {owner: paula}
  open: {unit: Top}
`

const rulesText = `# For all.
everybody: allow read if object <= open;
deny delete if object <= open;
acl app Wiki { allow any; }

sphere VPN;
define late if now.time > 22:00;
define late if now.time < 06:00;
# Why they may.
code: allow write if role = Programmer; # and no more
near: trust host Top if host.location = Top;
hire: admin assign if acts(Manager, VPN) confirm none;
acl object "vpn/src" { deny delete; }`

func workflowText(name string) string {
	return "workflow " + name + ` {
    single team approvers;
    place asked;
    open: from start select approvers into asked;
    decide: ask asked { yes: to accepted; no: to rejected; }
    expire: from asked after deadline to rejected;
}`
}

func firm() charter.Files {
	return charter.Files{charter.OrgFile: orgText, "site.rules": rulesText, "own.workflow": workflowText("own") + "\n"}
}

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func load(t failer, files charter.Files) charter.Directory {
	t.Helper()
	p, err := policy.Parse(files)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return p.Charter()
}

func parse(t failer, lines string) []operation.Op {
	t.Helper()
	ops, err := operation.ParseAll(lines)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return ops
}

// apply returns the result as the loader reads it, and the differences as lines.
func apply(t failer, dir charter.Directory, lines string) (charter.Directory, string) {
	t.Helper()
	before := maps.Clone(dir.Files())
	files, differences, err := edit.Apply(dir, parse(t, lines), "mara")
	if err != nil {
		t.Fatalf("%s: %v", lines, err)
	}
	if !maps.Equal(before, dir.Files()) {
		t.Fatalf("%s changed the files that it was given", lines)
	}
	var shown []string
	for _, d := range differences {
		shown = append(shown, strings.Join([]string{d.Section, d.Name, d.Key, d.Before, d.After}, "|"))
	}
	return load(t, files), strings.Join(shown, "\n")
}

// onlyIn returns the lines that a has more often than b, without their indentation.
func onlyIn(a, b charter.Files) (lines []string) {
	count := map[string]int{}
	for _, line := range allLines(b) {
		count[line]++
	}
	for _, line := range allLines(a) {
		if count[line]--; count[line] < 0 && line != "" {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}

func allLines(files charter.Files) (lines []string) {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		lines = append(lines, strings.Split(files[name], "\n")...)
	}
	return lines
}
