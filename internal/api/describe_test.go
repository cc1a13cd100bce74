package api_test

import (
	"encoding"
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
)

func TestTheDescriptionHasTheVeryRoutesAndParameters(t *testing.T) {
	c, described := newCompany(t), map[string][]string{}
	for path, item := range c.spec.Paths.Map() {
		for method, op := range item.Operations() {
			var query []string
			for _, p := range op.Parameters {
				query = append(query, p.Value.Name)
			}
			described[method+" "+path] = query
		}
	}
	if routes := api.Routes(); !reflect.DeepEqual(described, routes) {
		t.Errorf("described: %v\nserved: %v", described, routes)
	}
}

// Replies show only the members that a test happens to bring about.
func TestTheDescriptionHasTheVeryMembers(t *testing.T) {
	c, seen := newCompany(t), map[reflect.Type]bool{}
	var compare func(reflect.Type, *openapi3.Schema)
	compare = func(goType reflect.Type, schema *openapi3.Schema) {
		if len(schema.AllOf) == 1 {
			schema = schema.AllOf[0].Value
		}
		want := map[reflect.Kind]string{reflect.String: "string", reflect.Bool: "boolean", reflect.Int: "integer", reflect.Int64: "integer"}[goType.Kind()]
		switch kind := goType.Kind(); {
		case goType == reflect.TypeFor[json.RawMessage]() || seen[goType]:
			return
		case goType.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
			want = "string"
		case kind == reflect.Pointer:
			compare(goType.Elem(), schema)
			return
		case kind == reflect.Slice && schema.Items != nil:
			want = "array"
			compare(goType.Elem(), schema.Items.Value)
		case kind == reflect.Map && schema.AdditionalProperties.Schema != nil:
			want = "object"
			compare(goType.Elem(), schema.AdditionalProperties.Schema.Value)
		case kind == reflect.Struct:
			want, seen[goType] = "object", true
			left := maps.Clone(schema.Properties)
			for _, field := range reflect.VisibleFields(goType) {
				name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
				if field.Anonymous || !field.IsExported() || name == "-" {
					continue
				}
				if left[name] == nil || options != "" && slices.Contains(schema.Required, name) {
					t.Errorf("openapi.yaml lacks %s.%s, or wrongly requires it", goType, field.Name)
					continue
				}
				compare(field.Type, left[name].Value)
				delete(left, name)
			}
			if len(left) > 0 {
				t.Errorf("%s lacks %v", goType, slices.Sorted(maps.Keys(left)))
			}
		}
		if !schema.Type.Is(want) {
			t.Errorf("%s is described as %v", goType, schema.Type)
		}
	}
	for name, value := range map[string]any{
		"Me": api.Me{}, "OperationPage": api.Page[api.Operation]{}, "Draft": api.Draft{}, "Batch": api.Batch{}, "Reply": api.Reply{},
		"Question": api.Question{}, "Letter": api.Letter{}, "Message": api.Message{}, "Sent": api.Sent{}, "Marks": api.Marks{},
		"Part": admin.Part{}, "Preview": admin.Preview{}, "Summary": admin.Summary{}, "Proposal": admin.Proposal{}, "Element": admin.Unit{},
		"Change": admin.Change{}, "Trial": admin.Trial{}, "Session": admin.Session{}, "AuditRecord": audit.Record{},
		"Exclusion": charter.Exclusion{}, "Person": charter.Person{}, "Statement": charter.Statement{},
	} {
		compare(reflect.TypeOf(value), c.spec.Components.Schemas[name].Value)
	}
}

func TestEveryRouteServesAsDescribed(t *testing.T) {
	c := newCompany(t)
	mara, dora, paula := c.as("mara"), c.as("dora"), c.as("paula")
	mara.get("/me", "Rolegate-Role: Manager@Routing").Shows(`"position":"Manager@Routing"`, `"fresh":true`)
	paula.get("/me").Shows(`"sights":[]`)
	mara.get("/operations").Shows(`"help":"The last day","optional":true}],"offered":true`, `"offered":false`)
	mara.do("POST /preview", `{"operations": ["`+hire+`"]}`).Answered(http.StatusOK).Shows(`"asked":[{"subject":"dora"`)
	mara.do("POST /split", `{"operations": ["`+hire+`", "create-role role=King"]}`).Answered(http.StatusOK).Shows(`"rule":"network-hire"`, `"refused"`)
	mara.get("/proposals").Shows(`{"items":[]}`)

	p := mara.propose(hire)
	dora.get("/proposals?among=waiting").Shows(`"state":"open"`)
	dora.get("/proposals/1").Shows(`"yours":[`, `"gained":[`, `\u003cb\u003ebecause`)
	dora.get("/proposals/1/picture").Shows("<svg")
	dora.answer(p, yes+`, "comment": "Gladly"`).Answered(http.StatusOK).Shows(`"state":"applied"`, "Gladly")
	paula.get("/me").Shows("Programmer@Network")
	mara.propose("withdraw subject=paula position=Programmer@Network")
	mara.do("POST /proposals/2/withdrawal", "").Answered(http.StatusOK).Shows(`"state":"withdrawn"`)

	for path, want := range map[string]string{
		"/organisation/units": `"name":"Routing"`, "/organisation/units/Network": `"seats":[`, "/organisation/objects/wiki%2Fvpn": `"sphere":"VPN"`,
		"/exclusions": `"Tester"`, "/people?prefix=pau": `"salary":"48000"`, "/people?position=Manager@Routing": `"mara"`, "/people/paula": `"implied"`,
		"/people/paula/history": `"after":"Programmer@Network"`, "/rules": `"VPN"`, "/rules/VPN": `"vpn-rules"`, "/versions": `"proposal":1`,
		"/audit?kind=change&subject=dora&since=2020-01-01T00:00:00%2B01:00": `"choice":"yes"`, "/audit?sha256=" + p.Current().Hash: `"choice":"yes"`,
	} {
		dora.get(path).Shows(want)
	}
	dora.do("POST /try", `{"subject": "paula", "position": "Programmer@Network", "action": "read", "object": "wiki/network", "ip": "10.0.0.1",
		"front": {"encryption": "Strong"}, "card": {"age": "5m"}, "fields": {"amount": 1.5, "pages": "1..4", "urgent": true}}`).
		Answered(http.StatusOK).Shows(`"decision":"allow"`, `"steps":[`)

	mara.do("POST /messages", `{"position": "Programmer@Network", "mailbox": true, "title": "Welcome", "link": "/proposals/1"}`).Answered(http.StatusCreated)
	m := decode[api.Page[api.Message]](t, paula.get("/messages")).Items[0]
	marks, _ := json.Marshal(api.Marks{IDs: []int64{m.ID}})
	paula.do("POST /messages/read", string(marks)).Answered(http.StatusNoContent)
	if again := decode[api.Page[api.Message]](t, paula.get("/messages")).Items[0]; m.From.Name != "Mara Example" || m.Title != "Welcome" || m.Read || !again.Read {
		t.Errorf("got %+v, then %+v", m, again)
	}

	session := decode[api.Page[admin.Session]](t, dora.get("/sessions?subject=paula")).Items[0]
	dora.do("DELETE /sessions/"+string(session.ID), "").Answered(http.StatusNoContent)
	paula.do("GET /me", "").Answered(http.StatusUnauthorized)

	for route := range api.Routes() {
		if !c.served[route] {
			t.Errorf("%s has not been tried", route)
		}
	}
}
