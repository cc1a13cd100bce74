package company

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Layout is how org.yaml writes a subject.
type Layout string

const (
	// Braces is one line for each subject.
	Braces Layout = "braces"
	// Block is one line for each key and for each item of a list.
	Block Layout = "block"
)

const (
	app          = "Files"
	coordination = "coordinate allow any if local(allow) at object.unit.sphere and not local(deny) at unit.sphere;\n"
)

// Write puts org.yaml, and a rules file for each division, into dir.
func (p *Policy) Write(dir string, layout Layout) error {
	files := map[string][]byte{"org.yaml": p.org(layout)}
	if p.spheres == ByDivision {
		files["Board.rules"] = []byte(coordination)
	}
	for _, r := range p.rules {
		division := r.home.division().name
		name := division + ".rules"
		if files[name] == nil && p.spheres == ByDivision {
			files[name] = fmt.Appendf(nil, "sphere %s;\n", division)
		}
		files[name] = fmt.Appendln(files[name], r)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o600); err != nil {
			return err
		}
	}
	return nil
}

func (p *Policy) org(layout Layout) []byte {
	out := bytes.NewBufferString("apps:\n  " + app + ": {}\n")
	if p.spheres == ByDivision {
		out.WriteString("spheres:\n  Board: {}\n")
		for _, n := range p.units {
			if n.above == nil {
				fmt.Fprintf(out, "  %s: {under: Board}\n", n.name)
			}
		}
	}
	writeHierarchy(out, "units", p.units, p.spheres == ByDivision)
	writeHierarchy(out, "roles", p.roles, false)
	writeHierarchy(out, "types", p.kinds, false)
	writeHierarchy(out, "groups", p.groups, false)
	out.WriteString("objects:\n")
	for _, t := range p.teams {
		fmt.Fprintf(out, "  %s: {unit: %s}\n", t.path, t.unit.name)
		for _, f := range t.folders {
			fmt.Fprintf(out, "  %s: {type: %s}\n", f.path, f.kind.name)
		}
	}
	out.WriteString("subjects:\n")
	for _, person := range p.people {
		person.write(out, layout)
	}
	return out.Bytes()
}

func writeHierarchy(out *bytes.Buffer, section string, nodes []*node, topsAreSpheres bool) {
	fmt.Fprintf(out, "%s:\n", section)
	for _, n := range nodes {
		switch {
		case n.above != nil:
			fmt.Fprintf(out, "  %s: {under: %s}\n", n.name, n.above.name)
		case topsAreSpheres:
			fmt.Fprintf(out, "  %s: {sphere: %[1]s}\n", n.name)
		default:
			fmt.Fprintf(out, "  %s: {}\n", n.name)
		}
	}
}

func (p *person) write(out *bytes.Buffer, layout Layout) {
	entry, between := "  %s: {%s}\n", ", "
	list := func(items ...string) string { return " [" + strings.Join(items, ", ") + "]" }
	if layout == Block {
		entry, between = "  %s:\n    %s\n", "\n    "
		list = func(items ...string) string { return "\n      - " + strings.Join(items, "\n      - ") }
	}
	var positions []string
	for _, s := range p.seats {
		positions = append(positions, s.role.name+"@"+s.team.unit.name)
	}
	email := p.id + "@example.org"
	keys := []string{"name: " + p.name, "email: " + email, "cards:" + list(`"upn:`+email+`"`), "roles:" + list(positions...)}
	if p.group != nil {
		keys = append(keys, "groups:"+list(p.group.name))
	}
	fmt.Fprintf(out, entry, p.id, strings.Join(keys, between))
}
