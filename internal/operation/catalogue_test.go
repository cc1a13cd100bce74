package operation

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestNamesAreDistinct(t *testing.T) {
	seen := map[string]bool{}
	for _, s := range Catalogue() {
		names := []string{s.Name}
		for _, p := range s.Params {
			names = append(names, s.Name+" "+p.Name)
		}
		for _, name := range names {
			if seen[name] {
				t.Errorf("%s is there twice", name)
			}
			seen[name] = true
		}
	}
}

func row(s Spec) string {
	var arguments []string
	for _, p := range s.Params {
		text := "`" + p.Name + "`"
		if p.Many {
			text += "…"
		}
		if p.Choices != nil {
			text += " (" + strings.Join(p.Choices, ", ") + ")"
		}
		if p.Optional {
			text = "[" + text + "]"
		}
		arguments = append(arguments, text)
	}
	return fmt.Sprintf("| `%s` | %s | %s |\n", s.Name, strings.Join(arguments, " "), s.Summary)
}

func TestTheManualListsTheCatalogue(t *testing.T) {
	page, err := os.ReadFile("../../docs/operations.md")
	if err != nil {
		t.Fatal(err)
	}
	want := "| operation | arguments | does |\n| --- | --- | --- |\n"
	for _, s := range Catalogue() {
		want += row(s)
	}
	if !strings.Contains(string(page)+"\n", want+"\n") {
		t.Errorf("docs/operations.md needs this table:\n%s", want)
	}
	_, example, _ := strings.Cut(string(page), "```\n")
	example, _, _ = strings.Cut(example, "```")
	if ops, err := ParseAll(example); err != nil || len(ops) == 0 {
		t.Errorf("its example gives %v, %v", ops, err)
	}
}
