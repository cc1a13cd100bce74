package workflow

import (
	"embed"
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
)

//go:embed shipped/*.workflow
var shippedFiles embed.FS

const maxWorkflows = 200

// Library is the shipped nets, and a site's own.
type Library struct {
	names []string
	nets  map[string]*Net
}

// Load returns the shipped nets together with those of files. Mistakes come back
// as source.Problems. It does not run Check.
func Load(files ...*source.File) (*Library, error) {
	var shipped []*source.File
	for _, name := range []string{"none", "approve", "multi-approve", "quorum", "vote", "negotiation", "board"} {
		text, err := shippedFiles.ReadFile("shipped/" + name + ".workflow")
		if err != nil {
			return nil, err
		}
		f, err := source.Decode(name+".workflow", text)
		if err != nil {
			return nil, err
		}
		shipped = append(shipped, f)
	}
	return load(shipped, files)
}

func load(shipped, own []*source.File) (*Library, error) {
	l := &Library{nets: map[string]*Net{}}
	k := linker{defs: map[string]*definition{}, begun: map[string]bool{}}
	for _, f := range slices.Concat(shipped, own) {
		for _, d := range parse(f, &k.problems) {
			switch first := k.defs[d.name]; {
			case len(l.names) == maxWorkflows:
				d.report(&k.problems, d.at, fmt.Sprintf("more than %d workflows", maxWorkflows), "remove those that no admin rule names")
				return nil, k.problems.Err()
			case first == nil:
				k.defs[d.name], l.nets[d.name] = d, d.Net
				l.names = append(l.names, d.name)
			case slices.Contains(shipped, first.file):
				d.report(&k.problems, d.at, fmt.Sprintf("%q is a shipped workflow", d.name), "give yours another name")
			default:
				d.report(&k.problems, d.at, fmt.Sprintf("the workflow %q is defined twice", d.name), fmt.Sprintf("it is also at %s:%d", first.file.Name, first.at.line))
			}
		}
	}
	for _, name := range l.names {
		k.link(k.defs[name])
	}
	if err := k.problems.Err(); err != nil {
		return nil, err
	}
	return l, nil
}

// Net returns the net of that name, or nil.
func (l *Library) Net(name string) *Net { return l.nets[name] }

// Names lists the shipped nets, then the site's own in the order of their files.
func (l *Library) Names() []string { return slices.Clone(l.names) }
