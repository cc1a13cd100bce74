package config_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

// refusedOnLine adds a key to the first route, with a mistake on a later line than the key's.
func refusedOnLine(s *testsite.Site, opening, mistake, want string) string {
	s.T.Helper()
	said, loaded := loadEdited(s, "object: wiki}", "object: wiki, "+opening+"\n      "+mistake+"}}")
	if loaded || !strings.Contains(said, "gateway.yaml:15:") || !strings.Contains(said, want) {
		s.T.Errorf("%s: want %q on line 15, got:\n%s", mistake, want, said)
	}
	return said
}

func TestAMistakeInAFilterHasItsLineAndRemedy(t *testing.T) {
	s := testsite.New(t, time.Now())
	const id = `fields: {id: {from: "json:$.id", type: text}}`
	for mistake, want := range map[string]string{
		`item: $`:                                      "did you mean items?",
		`items: orders, ` + id:                         "starts with $",
		`items: "$.orders[*]", ` + id:                  "the array itself",
		`items: $`:                                     "add fields",
		`items: $, object: "wiki/{di}", ` + id:         `no field "di"`,
		`items: $, object: "wikki/{id}", ` + id:        "did you mean wiki?",
		`items: $, owner: by, ` + id:                   `no field "by"`,
		`items: $.a.b, drop: a, ` + id:                 "the array of items itself",
		`items: $.a.b, drop: $.A.b, ` + id:             "the array of items itself",
		`drop: employee.salary`:                        "starts with $",
		`drop: $..salary`:                              "at any depth",
		`drop: "$.a[0].b"`:                             "only the steps",
		`drop: "$.a[*]"`:                               "name of a member",
		`items: $, fields: {a: {from: a, type: text}}`: "where $ is the item",
	} {
		refusedOnLine(s, "filter: {", mistake, want)
	}
	for filter, want := range map[string]string{"": "takes nothing out", "{}": "takes nothing out", "{" + id + "}": "add items"} {
		if said, loaded := loadEdited(s, "object: wiki}", fmt.Sprintf("object: wiki, filter: %s }", filter)); loaded || !strings.Contains(said, want) {
			t.Errorf("%s: want %q, got %s", filter, want, said)
		}
	}
}
