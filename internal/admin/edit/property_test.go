package edit_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/seeded"
	"github.com/rolegate/rolegate/policy"
)

const marker = "timezone:   UTC # stays"

// layouts returns the firm's org.yaml in several spellings, each with an oddly spaced line.
func layouts(t *testing.T) []string {
	var tree map[string]any
	if err := yaml.Unmarshal([]byte(regexp.MustCompile(`\d{4}-\d\d-\d\d`).ReplaceAllString(orgText, `"$0"`)), &tree); err != nil {
		t.Fatal(err)
	}
	block, _ := yaml.Marshal(tree)
	pretty, _ := json.MarshalIndent(tree, "", "\t")
	compact, _ := json.Marshal(tree)
	return []string{
		marker + "\n" + orgText,
		"---\n   " + strings.ReplaceAll(marker+"\n"+orgText, "\n", "\n   ") + "\n...\n",
		marker + "\n" + strings.ReplaceAll(string(block), "\n", " # it's [a] \"comment\n"),
		"{" + strings.Replace(marker, "UTC", "UTC,", 1) + "\n" + string(pretty[1:]),
		"{" + strings.Replace(marker, "UTC", "UTC,", 1) + "\n" + string(compact[1:]),
	}
}

// view is what the loader makes of a policy, whatever the order of its lists.
func view(dir charter.Directory) (facts []string) {
	for _, kind := range append(operation.Hierarchies(), operation.Host, operation.App, operation.Object, operation.Action) {
		for _, name := range dir.Names(kind) {
			e, _ := dir.Element(kind, name)
			facts = append(facts, fmt.Sprint(kind, name, slices.Sorted(slices.Values(e.Under)), e.Sphere, e.Keys, e.Attr))
		}
	}
	for _, name := range []string{"paula", "mara", "left", "nina", "null"} {
		p, _ := dir.Person(name)
		facts = append(facts, fmt.Sprint(p.Name, p.Email, p.Active, p.Cards, p.Groups, p.Attr))
		for i, a := range p.Assignments {
			facts = append(facts, fmt.Sprint(name, i, a.Position, a.From, a.Until))
		}
	}
	for _, s := range dir.Statements() {
		facts = append(facts, s.Sphere+s.Text)
	}
	for _, m := range dir.Memberships() {
		facts = append(facts, fmt.Sprint(m))
	}
	for _, x := range dir.Exclusions() {
		facts = append(facts, fmt.Sprint(slices.Sorted(slices.Values(x.Roles)), x.Scope))
	}
	slices.Sort(facts)
	return facts
}

func TestOperationsTogetherDoWhatTheyDoOneByOneInAnyLayout(t *testing.T) {
	var dirs []charter.Directory
	for _, text := range layouts(t) {
		files := firm()
		files[charter.OrgFile] = text
		dirs = append(dirs, load(t, files))
	}
	// A rule's line is that before the first operation, and checking a workflow takes long.
	pool := slices.DeleteFunc(uses(), func(u use) bool { return strings.Contains(u.ops, "site.rules") || strings.Contains(u.ops, "workflow") })
	seeded.Check(t, func(t *rapid.T) {
		stepped := dirs[0]
		var ops []operation.Op
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, 1<<20), 2, 6).Draw(t, "uses") {
			step := parse(t, pool[i*7919%len(pool)].ops)
			if files, _, err := edit.Apply(stepped, step, "mara"); err == nil {
				if p, err := policy.Parse(files); err == nil {
					stepped, ops = p.Charter(), append(ops, step...)
				}
			}
		}
		start := rapid.SampledFrom(dirs).Draw(t, "layout")
		_, want, _ := edit.Apply(dirs[0], ops, "mara")
		files, got, err := edit.Apply(start, ops, "mara")
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%v: %v\ngot  %v\nwant %v", ops, err, got, want)
		}
		before, after := start.Files()[charter.OrgFile], files[charter.OrgFile]
		if got, want := view(load(t, files)), view(stepped); !slices.Equal(got, want) {
			t.Fatalf("%v\ngot  %q\nwant %q", ops, got, want)
		}
		if !strings.Contains(after, "timezone:   UTC") {
			t.Fatalf("%v: the whole file was written anew:\n%s", ops, after)
		}
		if kept := comments(after); !maps.Equal(kept, comments(before)) {
			t.Fatalf("%v: comments were lost or repeated:\n%s", ops, after)
		}
	})
}

var comment = regexp.MustCompile(`# \pL.*`)

func comments(text string) map[string]int {
	counts := map[string]int{}
	for _, c := range comment.FindAllString(text, -1) {
		counts[c]++
	}
	return counts
}

func BenchmarkApply(b *testing.B) {
	for _, size := range []struct{ subjects, ops int }{{10_000, 500}, {100_000, 1}, {100_000, 5000}} {
		b.Run(fmt.Sprintf("subjects=%d/ops=%d", size.subjects, size.ops), func(b *testing.B) {
			var org strings.Builder
			org.WriteString("units: {U: {}}\nroles: {A: {}, B: {}}\nsubjects:\n")
			for i := range size.subjects {
				fmt.Fprintf(&org, "  s%d: {name: Some Body, cards: [\"upn:s%[1]d@example.org\"], roles: [A@U]}\n", i)
			}
			var ops []operation.Op
			for i := range size.ops {
				ops = append(ops, parse(b, fmt.Sprintf([]string{
					"assign subject=s%d position=B@U", "create-subject subject=n%d card=serial:%[1]d", "set-subject-attribute subject=s%d attribute=a value=%[1]d",
				}[i%3], i*19))...)
			}
			dir := load(b, charter.Files{charter.OrgFile: org.String()})
			for b.Loop() {
				if _, _, err := edit.Apply(dir, ops, ""); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
