package policy_test

import (
	"fmt"
	"testing"

	"github.com/cedar-policy/cedar-go"
)

// withCedar says everything in the scope of a policy, with no when clause.
func withCedar(tb testing.TB, grants []grant, asks []ask) func(int) bool {
	var text []byte
	for _, g := range grants {
		text = fmt.Appendf(text, "permit (principal in Role::%q, action == Action::%q, resource == Document::%q);\n",
			roleName(g.role), g.action, documentName(g.document))
	}
	policies, err := cedar.NewPolicySetFromBytes("grants.cedar", text)
	if err != nil {
		tb.Fatal(err)
	}
	uid := func(kind cedar.EntityType, id string) cedar.EntityUID {
		return cedar.NewEntityUID(kind, cedar.String(id))
	}
	entities := cedar.EntityMap{}
	for user := range users {
		self, role := uid("User", userName(user)), uid("Role", roleName(roleOf(user)))
		entities[self] = cedar.Entity{UID: self, Parents: cedar.NewEntityUIDSet(role)}
		entities[role] = cedar.Entity{UID: role}
	}

	prepared := make([]cedar.Request, len(asks))
	for i, a := range asks {
		prepared[i] = cedar.Request{
			Principal: uid("User", userName(a.user)), Action: uid("Action", a.action), Resource: uid("Document", documentName(a.document)),
		}
	}
	return func(i int) bool {
		decision, diagnostic := cedar.Authorize(policies, entities, prepared[i])
		if len(diagnostic.Errors) > 0 {
			tb.Fatal(diagnostic.Errors)
		}
		return decision == cedar.Allow
	}
}
