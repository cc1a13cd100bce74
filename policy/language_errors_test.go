package policy_test

import (
	"strings"
	"testing"
)

func TestEachLayerMayAskOnlyWhatLiesBelowIt(t *testing.T) {
	for _, m := range []mistake{
		{"allow read if ‸direct(allow);", "cannot use direct", "derive and decide"},
		{"acl object docs { allow read if ‸direct(allow); }", "cannot use direct", "derive and decide"},
		{"role Staff requires ‸local(allow);", "cannot use local", "coordinate"},
		{"derive allow read if direct(allow) and ‸derived(allow);", "cannot use derived", "decide"},
		{"‸derive allow read if anonymous;", "must call direct", "remove derive"},
		{"decide allow read if ‸decided(allow);", "cannot use decided", "bequeath"},
		{"bequeath allow read if ‸direct(allow);", "cannot use direct", ""},
		{"coordinate allow read if ‸decided(allow);", "cannot use decided", ""},
		{"define a if b; define b if direct(deny); allow read if ‸a;", `cannot use direct(…), as "a" does`, ""},
		{"trust host High if ‸trusted(host, Low);", "for a host", "derive trust"},
		{"derive trust host High if ‸trusted(front, Low);", "for a channel", "earlier kinds"},
		{"sphere Left; trust app High if ‸trusted(app, Low) at Left;", "for the app", "earlier kinds"},
		{"allow read if ‸host.os = Linux;", "the term host", "client"},
		{"trust host High if ‸channel.encryption = Weak;", "the term channel", "front"},
		{"sphere Left; allow read if trusted(app, Low) at ‸Right;", `"Right" is not above "Left"`, "higher"},
		{"bequeath allow read if decided(allow) at ‸Left;", "is not above", "higher"},
	} {
		m.check(t, "a.rules")
	}
}

func TestAMistakeInAStatementOrACallNamesPlaceAndRemedy(t *testing.T) {
	for _, m := range []mistake{
		{"sphere ‸Lft;", "unknown sphere", "did you mean Left?"},
		{"trust ‸hots High;", "expected a kind", "did you mean host?"},
		{"trust host ‸Hihg;", "unknown level", "did you mean High?"},
		{"decide ‸trust host High;", "expected allow or deny", ""},
		{"acl object ‸dosc { }", "unknown object", "did you mean docs?"},
		{"acl app Wiki { ‸derive allow read; }", "expected allow or deny", ""},
		{"acl app Wiki { allow read;‸", "the file ends", "close the list"},
		{"acl app Wiki { }\nacl app ‸Wiki { }", "already has an access list, at a.rules:1", "join"},
		{"role ‸Auditor requires anonymous;", "the membership in line 42 of org.yaml cannot list it", "directly"},
		{"define a if anonymous; sphere Left; allow read if ‸a;", "unknown condition", "the sphere Top defines it"},
		{"decide allow read if direct(‸maybe);", "expected allow or deny", "direct(allow)"},
		{"decide allow read if direct(allow, ‸edit);", "several actions", "one of them"},
		{"decide allow read if direct(allow) at ‸Top;", "at another sphere", ""},
		{"decide allow read if ‸derived(allow) on object;", "only direct", ""},
		{"decide allow read if direct(allow) as Staff‸;", `expected "in"`, "as ROLE in UNIT"},
		{"allow read if trusted(‸subject, Low);", "expected a host, found a subject", ""},
		{"allow read if quota(3, ‸3);", "not a duration", ""},
		{"allow read if quota(3, 1h, ‸object.attr.pages);", "only a field", "request.FIELD"},
		{"allow read if ‸?x = subject;", "nothing binds the variable ?x", "without not"},
		{"allow read if not member(‸?x, Board) and not signed(object, ?x);", "nothing binds", "without not"},
		{"allow read if trusted(‸?h, Low);", "nothing binds", ""},
		{"allow read if member(?x, Board) and acts(‸?x, unit);", "expected a role, found a subject", ""},
		{"allow read if holds(?a, ?b, ?c) and holds(?d, ?e, ?f) and holds(?g, ?h, ‸?i);", "more than 8 variables", "define"},
		{"allow read if " + strings.Repeat("anonymous and ", 256) + "‸anonymous;", "more than 256 conditions", "define"},
	} {
		m.check(t, "a.rules")
	}
}

func TestAMistakeInSpheresOrMembershipsNamesPlaceAndRemedy(t *testing.T) {
	const (
		spheres = "spheres: {T: {}, A: {under: T}, B: {under: T}}\n"
		roles   = "roles: {R: {}, S: {}, Q: {}}\nunits: {U: {}, V: {}}\n"
	)
	for _, m := range []mistake{
		{"spheres: {A: {}, ‸B: {}}", "a second root", "under the other"},
		{"spheres: {T: {}, A: {under: T}, B: {under: T}, C: {under: [T, A, ‸B]}}", "at most two parents", "remove one"},
		{"spheres: {A: {under: B}, B: {under: ‸A}}", "a cycle", ""},
		{spheres + "units: {U: {sphere: A}, V: {sphere: B}, ‸W: {under: [U, V]}}", "parents are in the spheres", "add sphere"},
		{spheres + "units: {U: {sphere: A}, V: {under: ‸U, sphere: T}}", "is not at or under", "lower sphere"},
		{"templates: {branch: {}}\nunits: {U: {template: ‸brnch}}", "unknown template", "did you mean branch?"},
		{roles + "templates: {t: {memberships: {R@self: ‸X@self}}}", `unknown role "X"`, ""},
		{roles + "memberships: {R@U: ‸All@V}", `unknown role "All"`, "key of a membership"},
		{roles + "memberships: {‸R@self: S@V}", `unknown unit "self"`, ""},
		{roles + "exclusive: ‸{roles: [R, R]}", "two roles or more", ""},
		{roles + "exclusive: {roles: [R, S], scope: ‸organization}", "unknown scope", "did you mean organisation?"},
		{roles + "exclusive: {roles: [R, S], scope: organisation}\nsubjects: {‸a: {roles: [R@U, S@V]}}", "holds R@U and S@V, which line 3", "remove one"},
		{roles + "exclusive: {roles: [R, S], scope: unit}\nmemberships: {All@V: Q@U, Q@U: S@U}\nsubjects: {‸a: {roles: [R@U, R@V]}}", "holds R@U and S@U", "membership"},
		{roles + "exclusive: {roles: [R, S]}\nsubjects: {‸a: {roles: [{role: R@U, until: 2026-03-01}, {role: S@U, from: 2026-03-01}]}}", "exclusive", ""},
	} {
		m.check(t, "org.yaml")
	}
	// These come close.
	load(t, roles+"exclusive: {roles: [R, S], scope: unit}\nsubjects:\n  a: {roles: [R@U, R@V, Q@U]}\n  b: {roles: [R@U, S@V]}\n"+
		"  c: {roles: [{role: R@U, until: 2026-02-28}, {role: S@U, from: 2026-03-01}]}", "")
}
