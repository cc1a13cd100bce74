package policy

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/compile"
	"github.com/rolegate/rolegate/policy/internal/folder"
	"github.com/rolegate/rolegate/policy/internal/govern"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
)

const (
	maxOrgBytes   = 64 << 20
	maxRulesBytes = 16 << 20 // of all rules files together
)

// Guests are people whom org.yaml does not list. Every subject named GROUP:… is
// active and holds the one position. [Policy.Who] shows them as GROUP:*.
type Guests struct {
	Group    string
	Position Position
	// Shared is for people who cannot be told apart: they are all the one subject named Group.
	Shared bool
}

// Load reads, checks and compiles the policy in dir: its org.yaml, and the
// *.rules and *.workflow files in it and in its subfolders. The error lists every mistake, with
// file, line and column. It also fails if a listed subject could be taken for a guest.
func Load(dir string, guests ...Guests) (*Policy, error) {
	orgPath := filepath.Join(dir, folder.OrgFile)
	if info, err := os.Stat(orgPath); errors.Is(err, os.ErrPermission) {
		return nil, err
	} else if dir == "" || err != nil || !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%q is not a policy: a policy is a folder with a file named %s", dir, folder.OrgFile)
	}
	names, err := folder.Rules(dir)
	return load(append(names, folder.OrgFile), guests, err, func(name string, limit int64) (*source.File, error) {
		return source.Read(filepath.Join(dir, filepath.FromSlash(name)), limit)
	})
}

// Parse is [Load] for a folder in memory: texts by their paths, such as org.yaml and north/office.rules.
func Parse(files map[string]string, guests ...Guests) (*Policy, error) {
	names := slices.SortedFunc(maps.Keys(files), func(a, b string) int { return slices.Compare(strings.Split(a, "/"), strings.Split(b, "/")) })
	return load(names, guests, folder.Check(names), func(name string, limit int64) (*source.File, error) {
		if int64(len(files[name])) > limit {
			return nil, fmt.Errorf("%s: larger than the limit of %d bytes", name, limit)
		}
		return source.Decode(name, []byte(files[name]))
	})
}

// loader goes on after a mistake, so that all of them are reported at once.
type loader struct {
	read     func(name string, limit int64) (*source.File, error)
	texts    charter.Files
	problems source.Problems
}

func load(names []string, guests []Guests, folderErr error, read func(string, int64) (*source.File, error)) (*Policy, error) {
	l := &loader{read: read, texts: charter.Files{}}
	o, orgErr := l.org()
	rules, nets, readErr := l.statements(names)
	workflows, workflowErr := workflow.Load(nets...)
	if workflowErr != nil {
		workflows = nil
	}
	p := &Policy{org: o}
	if o != nil {
		p.program = compile.Compile(o, rules, workflows, &l.problems)
	}
	if err := errors.Join(folderErr, orgErr, readErr, workflowErr, l.problems.Err()); err != nil {
		return nil, err
	}
	for _, g := range guests {
		if err := o.AddGuests(g.Group, string(g.Position.Role), string(g.Position.Unit), g.Shared); err != nil {
			return nil, err
		}
	}
	p.program.Seal()
	p.charter = govern.New(p.program, l.texts, rules, workflows)
	return p, nil
}

// org returns an organisation even with mistakes, unless the file is not YAML.
func (l *loader) org() (*org.Org, error) {
	f, err := l.read(folder.OrgFile, maxOrgBytes)
	if err != nil {
		return nil, err
	}
	doc, err := yamltree.ParsePacked(f, "subjects")
	if err != nil {
		return nil, err
	}
	l.texts[folder.OrgFile] = f.Text
	o := org.Load(doc)
	return o, doc.Problems.Err()
}

func (l *loader) statements(names []string) (rules []*syntax.File, workflows []*source.File, err error) {
	size := 0
	for _, name := range names {
		if name == folder.OrgFile {
			continue
		}
		f, readErr := l.read(name, maxRulesBytes)
		if readErr != nil {
			err = errors.Join(err, readErr)
			continue
		}
		if size += len(f.Text); size > maxRulesBytes {
			return nil, nil, fmt.Errorf("%s: the rules files together are larger than the limit of %d bytes", f.Name, maxRulesBytes)
		}
		if l.texts[name] = f.Text; folder.IsWorkflow(name) {
			workflows = append(workflows, f)
		} else {
			rules = append(rules, syntax.Parse(f, name, &l.problems))
		}
	}
	return rules, workflows, err
}
