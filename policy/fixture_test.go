package policy_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

const firm = `timezone: Europe/Berlin
units:
  Firm: {}
  Sales: {under: Firm, attr: {limit: 100.10}}
  Lab: {under: Firm}
  Joint: {under: [Sales, Lab]}
roles: {Boss: {}, Staff: {under: Boss}, Intern: {under: Staff}, Auditor: {}}
groups: {Everyone: {}, Editors: {under: Everyone}, Board: {}}
types: {Text: {}, Code: {under: Text}}
locations: {Europe: {}, Berlin: {under: Europe}}
systems: {Unix: {}, Linux: {under: Unix}}
actions: {print: [], edit: [read, write], manage: [edit, delete]}
hosts:
  site: {addresses: [10.0.0.0/8, "2001:db8::/32"]}
  desk: {under: site, addresses: 10.1.0.0/16, location: Berlin, os: Linux, arch: amd64}
  web: {}
  disk: {}
  tape: {}
channels: {between: [disk, web], encryption: Strong, key_exchange: Weak}
apps: {Wiki: {host: web}, Bare: {}}
subjects:
  anna:
    name: Anna Example
    email: anna@example.org
    cards: [upn:anna@example.org]
    roles: [Staff@Sales, Auditor@Joint]
    groups: Editors
    attr: {level: 3, code: "3", hired: 2020-01-31, patience: 15m, team: Lab, remote: no}
  ben: {roles: Boss@Lab}
  ines: {roles: {role: Intern@Lab, from: 2026-03-02, until: 2026-03-31}}
  otto: {roles: Staff@Sales, active: false, cards: upn:otto@example.org}
objects:
  docs: {unit: Sales, type: Text, owner: ben, host: disk, signed_by: [ben], attr: {secret: false, pages: 7}}
  docs/specs: {type: Code, attr: {secret: true}}
  docs/draft: {signed_by: []}
  docs/straße: {}
  local: {unit: Lab, host: web}
  old: {unit: Lab, host: tape}
  loose: {}
spheres: {Top: {}, Left: {under: Top}, Right: {under: Top}}
levels: {High: {}, Low: {under: High}}
memberships: {Boss@Sales: Auditor@Firm}
`

// monday is 11:00 in Berlin.
var monday = time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)

type files map[string]string

func (fs files) write(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range fs {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(text), 0o600))
	}
	return dir
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t testing.TB, org, rules string) *policy.Policy {
	t.Helper()
	p, err := policy.Load(files{"org.yaml": org, "a.rules": rules}.write(t))
	must(t, err)
	return p
}

// change alters the request that ask starts from.
type change func(*policy.Request)

func ask(changes ...change) policy.Request {
	r := policy.Request{
		Subject: "anna", Position: policy.Position{Role: "Staff", Unit: "Sales"},
		App: "Wiki", Action: "read", Object: "docs/specs/tcp", Time: monday,
	}
	for _, c := range changes {
		c(&r)
	}
	return r
}

func as(s policy.Subject, role policy.Role, unit policy.Unit) change {
	return func(r *policy.Request) { r.Subject, r.Position = s, policy.Position{Role: role, Unit: unit} }
}

func on(object string) change         { return func(r *policy.Request) { r.Object = object } }
func doing(a policy.Action) change    { return func(r *policy.Request) { r.Action = a } }
func through(app policy.App) change   { return func(r *policy.Request) { r.App = app } }
func ownedBy(s policy.Subject) change { return func(r *policy.Request) { r.Owner = s } }
func ignoringCase(r *policy.Request)  { r.IgnoreCase = true }

func at(utc string) change {
	return func(r *policy.Request) { r.Time = valid(time.Parse(time.DateTime, utc)) }
}

func field(v policy.Value) change {
	return func(r *policy.Request) { r.Fields = map[string]policy.Value{"x": v} }
}

func text(s string) change   { return field(policy.Text(s)) }
func number(s string) change { return field(valid(policy.Number(s))) }
func span(s string) change   { return field(valid(policy.Range(s))) }

func valid[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
