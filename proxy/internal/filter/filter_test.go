package filter_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/filter"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

func newFilter(t testing.TB, spec filter.Spec) *filter.Filter {
	t.Helper()
	return filter.New(spec, func(key, message, _ string) { t.Fatalf("%s: %s", key, message) })
}

func TestDropRemovesMembersWhereItSays(t *testing.T) {
	for _, c := range []struct{ drop, in, want string }{
		{"a", `{"a":1,"b":[{"A":{"c":2},"c":3}],"c":"a"}`, `{"b":[{"c":3}],"c":"a"}`},
		{"$ref", `{"$ref":1}`, `{}`},
		{"$.a", `{"b":{"a":1},"a":2}`, `{"b":{"a":1}}`},
		{"$.a", ` [ {"a":1} , [{"a":2,"b":3}], 4 ] `, `[{},[{"b":3}],4]`},
		{"$.a[*].b", `{"a":[{"b":1},null,{"c":{"b":2}}]}`, `{"a":[{},null,{"c":{"b":2}}]}`},
		{"$.a.b", `{"a":[{"b":1}]}`, `{"a":[{}]}`},
		{"$['odata.count']", `{"odata.count":1,"odata":{"count":2}}`, `{"odata":{"count":2}}`},
		{"a", "1.50\n", "1.50"},
	} {
		document, err := newFilter(t, filter.Spec{Drop: []string{c.drop}}).Read([]byte(c.in), nil)
		if err != nil {
			t.Errorf("%s of %s: %v", c.drop, c.in, err)
		} else if got := string(document.Bytes()); got != c.want {
			t.Errorf("%s of %s: got %s, want %s", c.drop, c.in, got, c.want)
		}
	}
}

func TestOnlyOneSpellingOfAValueNamesAnObject(t *testing.T) {
	path, _ := urlpath.ParsePattern("/hours/{user}")
	for kind, c := range map[string]struct{ in, want string }{
		"number": {`[17, 17.0, 1.7e1, -0, null]`, "hours/ann/17"},
		"text":   {`["A", "a.", "a ", "a::$DATA", "\u0131"]`, "hours/ann/A"},
	} {
		f := newFilter(t, filter.Spec{
			Items: "$", Fields: []filter.FieldSpec{{Name: "id", From: "json:$", Type: kind}}, Object: "hours/{user}/{id}", Owner: "user", Path: path, IgnoreCase: true,
		})
		document, err := f.Read([]byte(c.in), []string{"hours", "ann"})
		if err != nil {
			t.Fatal(err)
		}
		named := slices.DeleteFunc(document.Items, func(item filter.Item) bool { return item.Nameless })
		if len(named) != 1 || named[0].Object != c.want || named[0].Owner != "ann" {
			t.Errorf("%s: got %v, want only %s of ann", c.in, named, c.want)
		}
	}
}

func decode(t *testing.T, data []byte) (value any) {
	t.Helper()
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	if err := d.Decode(&value); err != nil || !json.Valid(data) {
		t.Fatalf("%q is not JSON: %v", data, err)
	}
	return value
}

// without drops a name the slow and obvious way: through arrays, and if deep, through objects too.
func without(value any, name string, deep bool) {
	switch value := value.(type) {
	case []any:
		for _, element := range value {
			without(element, name, deep)
		}
	case map[string]any:
		maps.DeleteFunc(value, func(key string, _ any) bool { return strings.EqualFold(key, name) })
		for _, member := range value {
			if deep {
				without(member, name, deep)
			}
		}
	}
}

func FuzzNothingDeniedOrDroppedSurvives(f *testing.F) {
	for _, seed := range []string{
		`{"rows":[{"k":"yes","secret":1,"cost":2,"n":1.0e+2},{"k":"no","a":[{}]},null,{}],"z":{"\u017fecret":"]"}}`,
		`{"cost":{"rows":[1]}, "secret":[], "rows" : [ {"k":"y\u0065s","a":{"cost":"\\\""}} , {"\u006b":"yes"} ] }`,
		`{"rows":[{"k":"no","k":"yes"}]}`, `{"rows":[]}`, `{"rows":[[{"k":"yes"}]]}`,
	} {
		f.Add([]byte(seed))
	}
	rows := newFilter(f, filter.Spec{Items: "$.rows", Fields: []filter.FieldSpec{{Name: "k", From: "json:$.k", Type: "text"}}, Drop: []string{"secret", "$.rows[*].cost"}})
	f.Fuzz(func(t *testing.T, data []byte) {
		document, err := rows.Read(data, nil)
		if err != nil {
			return
		}
		for i, item := range document.Items {
			document.Items[i].Keep = item.Fields["k"] == policy.Text("yes")
		}
		want := decode(t, data).(map[string]any)
		want["rows"] = slices.DeleteFunc(want["rows"].([]any), func(row any) bool {
			object, _ := row.(map[string]any)
			return object["k"] != "yes"
		})
		without(want["rows"], "cost", false)
		without(want, "secret", true)
		out := document.Bytes()
		if !reflect.DeepEqual(decode(t, out), any(want)) {
			t.Fatalf("got %s, want %v", out, want)
		}
		// Decoding would hide the first of two equal keys.
		if _, err := rows.Read(out, nil); err != nil {
			t.Fatalf("%s: %v", out, err)
		}
	})
}
