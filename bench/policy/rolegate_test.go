package policy_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func withRolegate(tb testing.TB, grants []grant, asks []ask) func(int) bool {
	org := []byte("units: {Office: {}}\nroles:\n")
	for role := range roles {
		org = fmt.Appendf(org, "  %s: {}\n", roleName(role))
	}
	org = append(org, "objects:\n"...)
	for document := range documents {
		org = fmt.Appendf(org, "  %s: {unit: Office}\n", documentName(document))
	}
	org = append(org, "subjects:\n"...)
	for user := range users {
		org = fmt.Appendf(org, "  %s: {roles: %s@Office}\n", userName(user), roleName(roleOf(user)))
	}
	var rules []byte
	for _, g := range grants {
		rules = fmt.Appendf(rules, "allow %s if role = %s and object = %s;\n", g.action, roleName(g.role), documentName(g.document))
	}
	dir := tb.TempDir()
	for name, text := range map[string][]byte{"org.yaml": org, "grants.rules": rules} {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	p := load(tb, dir)

	prepared := make([]policy.Request, len(asks))
	for i, a := range asks {
		prepared[i] = policy.Request{
			Subject:  policy.Subject(userName(a.user)),
			Position: policy.Position{Role: policy.Role(roleName(roleOf(a.user))), Unit: "Office"},
			Action:   policy.Action(a.action), Object: documentName(a.document),
			Time: time.Date(2026, time.March, 2, 10, 0, 0, 0, time.UTC),
		}
	}
	return func(i int) bool { return p.Decide(prepared[i]).Outcome == policy.Allow }
}
