package policy_test

import (
	"testing"

	"github.com/casbin/casbin/v3"
	"github.com/casbin/casbin/v3/model"
)

// The usual RBAC model, but with the costly g last, where it is seldom reached.
const casbinModel = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && r.act == p.act && g(r.sub, p.sub)
`

func withCasbin(tb testing.TB, grants []grant, asks []ask) func(int) bool {
	m, err := model.NewModelFromString(casbinModel)
	if err != nil {
		tb.Fatal(err)
	}
	enforcer, err := casbin.NewEnforcer(m)
	if err != nil {
		tb.Fatal(err)
	}
	var rules, members [][]string
	for _, g := range grants {
		rules = append(rules, []string{roleName(g.role), documentName(g.document), g.action})
	}
	for user := range users {
		members = append(members, []string{userName(user), roleName(roleOf(user))})
	}
	if _, err := enforcer.AddPolicies(rules); err != nil {
		tb.Fatal(err)
	}
	if _, err := enforcer.AddGroupingPolicies(members); err != nil {
		tb.Fatal(err)
	}

	prepared := make([][]any, len(asks))
	for i, a := range asks {
		prepared[i] = []any{userName(a.user), documentName(a.document), a.action}
	}
	return func(i int) bool {
		allowed, err := enforcer.Enforce(prepared[i]...)
		if err != nil {
			tb.Fatal(err)
		}
		return allowed
	}
}
