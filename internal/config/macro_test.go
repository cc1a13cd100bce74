package config_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAMistakeInAMacroHasItsLineAndRemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Write("token", "hunter2/é\n")
	for mistake, want := range map[string]string{
		`path: "/a/{subjcet}"`:                              "did you mean subject?",
		`path: "/a/{subject"`:                               "no partner",
		`path: "/a?b=1"`:                                    "in query",
		`path: "/a/../b"`:                                   "not a plain name",
		`path: "/a//b"`:                                     "not a plain name",
		`path: "/a b"`:                                      "%20",
		`path: "/a%2{subject}"`:                             "cannot hold",
		`path: "/{t}", secrets: {t: file:token}`:            "the secret t cannot stand here",
		`path: /, secrets: {t: file:missing}`:               "missing",
		`path: /, secrets: {t: file:token}`:                 "t is never sent",
		`path: "/{t}", secrets: {t: hunter2}`:               "file:PATH or env:NAME",
		`path: /, basic: {user: a, password: hunter2}`:      "file:PATH or env:NAME",
		`path: /, headers: {authorization: Bearer hunter2}`: "none of the macro's secrets",
	} {
		if said := refusedOnLine(s, "macro: {", mistake, want); strings.Contains(said, "hunter2") {
			t.Errorf("a secret is quoted:\n%s", said)
		}
	}
	for mistake, want := range map[string]string{
		`metod: GET`:                                           "did you mean method?",
		`method: TRACE`:                                        "cannot send",
		`method: GET, form: {a: b}`:                            "has no body",
		`method: DELETE, changes: false`:                       "any link could run it",
		`json: {a: b}, form: {a: b}`:                           "one body",
		`json: '{"a": "{subject}"}'`:                           "write it as YAML",
		`json: {"{subject}": 1}`:                               "in a key",
		`query: {"{subject}": 1}`:                              "in a key",
		`headers: {Host: a}`:                                   "backend_host",
		`headers: {X-A: a, x-a: b}`:                            "twice",
		`headers: {X-A: "a\r\nb"}`:                             "printable ASCII",
		`headers: {Content-Type: "{role}"}`:                    "write the type out",
		`xml: "<{role}/>"`:                                     "values only as in",
		`xml: "<a b={role}/>"`:                                 "values only as in",
		`xml: "<a><![CDATA[{role}]]></a>"`:                     "CDATA",
		`xml: "<a><!-- {role} --></a>"`:                        "comment",
		`xml: "<a xmlns:b='{role}'/>"`:                         "namespace",
		`xml: "<a/>{role}"`:                                    "outside its root",
		`xml: "<a>{role}"`:                                     "unexpected EOF",
		`xml: "<?xml version='1.0' encoding='utf-7'?><a/>"`:    "UTF-8",
		`parameters: {subject: text}`:                          "fills in {subject} itself",
		`parameters: {a: text}`:                                "a is never sent",
		`parameters: {a: mnth}`:                                "did you mean month?",
		`parameters: {a: {max: 3}}`:                            "add type",
		`parameters: {a: {type: date, min: 2026-02-30}}`:       "a date such as",
		`parameters: {a: {type: number, min: 10, max: 9}}`:     "above max",
		`parameters: {a: {type: boolean, max: true}}`:          "no bounds",
		`parameters: {a: {type: text, pattern: "a)|(b"}}`:      "RE2",
		`parameters: {a: {type: integer, values: [1, x]}}`:     "a whole number",
		`parameters: {a: {type: text, values: []}}`:            "at least one",
		`parameters: {a: {type: text, values: a, default: b}}`: "one of a",
	} {
		refusedOnLine(s, "macro: {path: /,", mistake, want)
	}
	for key, want := range map[string]string{
		"public: true": "has logged in", "origins: [https://a.localhost]": "no other site", `path: "/{a}"`: "under parameters", "identity: role": "{position}",
	} {
		if said, loaded := loadEdited(s, "object: wiki}", "object: wiki, macro: {path: /}, "+key+"}"); loaded || !strings.Contains(said, want) {
			t.Errorf("%s: want %q, got %s", key, want, said)
		}
	}
}
