package compile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/compile"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
)

// These stay in memory, and so try far more than the policy package's FuzzLoad.

func examples(f *testing.F, pattern string) (texts []string) {
	paths, _ := filepath.Glob("../../../examples/" + pattern)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		texts = append(texts, string(text))
	}
	return texts
}

func checkPlaces(t *testing.T, problems source.Problems) {
	for _, p := range problems {
		if p.Line < 1 || p.Column < 1 || p.Message == "" || p.Hint == "" || p.Error() == "" {
			t.Fatalf("a problem without a place, a message or a hint: %+v", p)
		}
	}
}

func FuzzOrg(f *testing.F) {
	for _, text := range examples(f, "*/org.yaml") {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if doc, err := yamltree.Parse(&source.File{Name: "org.yaml", Text: text}); err == nil {
			o := org.Load(doc)
			compile.Compile(o, nil, nil, &doc.Problems)
			checkPlaces(t, doc.Problems)
		}
	})
}

func FuzzRules(f *testing.F) {
	var orgs []*org.Org
	for _, text := range examples(f, "*/org.yaml") {
		doc, err := yamltree.Parse(&source.File{Text: text})
		if err != nil {
			f.Fatal(err)
		}
		orgs = append(orgs, org.Load(doc))
	}
	for _, text := range examples(f, "*/*.rules") {
		f.Add(text)
	}
	f.Add("allow read if not trusted(?h, Privacy) and holds(?s, ?r, ?s.attr.u) and not direct(deny, ?a) as ?r in ?u on object;")
	f.Fuzz(func(t *testing.T, text string) {
		for _, o := range orgs {
			var problems source.Problems
			file := syntax.Parse(&source.File{Name: "a.rules", Text: text}, "a.rules", &problems)
			if program := compile.Compile(o, []*syntax.File{file}, nil, &problems); len(problems) == 0 {
				program.Seal()
			}
			checkPlaces(t, problems)
		}
	})
}
