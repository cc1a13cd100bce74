package policy

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/compile"
	"github.com/rolegate/rolegate/policy/internal/folder"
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
// *.rules files in it and in its subfolders. The error lists every mistake, with
// file, line and column. It also fails if a listed subject could be taken for a guest.
func Load(dir string, guests ...Guests) (*Policy, error) {
	orgPath := filepath.Join(dir, folder.OrgFile)
	if info, err := os.Stat(orgPath); errors.Is(err, os.ErrPermission) {
		return nil, err
	} else if dir == "" || err != nil || !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%q is not a policy: a policy is a folder with a file named %s", dir, folder.OrgFile)
	}
	names, folderErr := folder.Rules(dir)
	o, orgErr := loadOrg(orgPath)
	var problems source.Problems
	files, readErr := parseRules(dir, names, &problems)
	p := &Policy{org: o}
	if o != nil {
		p.program = compile.Compile(o, files, &problems)
	}
	if err := errors.Join(folderErr, orgErr, readErr, problems.Err()); err != nil {
		return nil, err
	}
	for _, g := range guests {
		if err := o.AddGuests(g.Group, string(g.Position.Role), string(g.Position.Unit), g.Shared); err != nil {
			return nil, err
		}
	}
	p.program.Seal()
	return p, nil
}

// loadOrg returns an organisation even with mistakes, unless the file is not YAML.
func loadOrg(path string) (*org.Org, error) {
	f, err := source.Read(path, maxOrgBytes)
	if err != nil {
		return nil, err
	}
	doc, err := yamltree.ParsePacked(f, "subjects")
	if err != nil {
		return nil, err
	}
	o := org.Load(doc)
	return o, doc.Problems.Err()
}

func parseRules(dir string, names []string, problems *source.Problems) ([]*syntax.File, error) {
	var files []*syntax.File
	var unread []error
	size := 0
	for _, name := range names {
		f, err := source.Read(filepath.Join(dir, filepath.FromSlash(name)), maxRulesBytes)
		if err != nil {
			unread = append(unread, err)
			continue
		}
		if size += len(f.Text); size > maxRulesBytes {
			return nil, fmt.Errorf("%s: the rules files together are larger than the limit of %d bytes", dir, maxRulesBytes)
		}
		files = append(files, syntax.Parse(f, name, problems))
	}
	return files, errors.Join(unread...)
}
