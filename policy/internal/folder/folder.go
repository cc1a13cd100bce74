// Package folder finds the files of a policy. It refuses whatever might hold
// rules that would not be read, as a lost deny opens a door without a sound.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/policy/internal/org"
)

// OrgFile is the name of the file that says what exists.
const OrgFile = "org.yaml"

const (
	maxDepth = 16
	maxFiles = 10_000
)

var (
	likeRules = regexp.MustCompile(`(?i)\.(rules?|workflows?)($|[^a-z\d])`)
	likeOrg   = regexp.MustCompile(`(?i)^org\.ya?ml(\.txt)?$`)
	// What vim and Emacs keep beside a file that is being edited.
	editorCopy = regexp.MustCompile(`^(?:\.(.+)\.sw[a-p]|(.+)~|#(.+)#|\.#(.+))$`)
)

type walker struct {
	dir      string
	rules    []string
	refusals []error
}

// IsRules reports whether a file holds rules.
func IsRules(name string) bool { return strings.HasSuffix(name, ".rules") }

// IsWorkflow reports whether a file holds workflows.
func IsWorkflow(name string) bool { return strings.HasSuffix(name, ".workflow") }

// Rules returns the files of rules and of workflows in dir and below, sorted, as paths with slashes
// from dir. It returns those that it found even with an error.
func Rules(dir string) ([]string, error) {
	w := &walker{dir: dir}
	w.walk(".", 0)
	if len(w.rules) > maxFiles {
		return nil, fmt.Errorf("%s: more than %d rules files", dir, maxFiles)
	}
	return w.rules, errors.Join(w.refusals...)
}

// Check refuses the paths of a policy in memory if Rules would not find the same on disk.
func Check(names []string) error {
	if !slices.Contains(names, OrgFile) || len(names) > maxFiles+1 {
		return fmt.Errorf("a policy has a file named %s, and at most %d others", OrgFile, maxFiles)
	}
	for _, name := range names {
		folders := strings.Split(path.Dir(name), "/")
		if name != OrgFile && (!IsRules(name) && !IsWorkflow(name) || !fs.ValidPath(name) || org.CheckName(name) != nil || len(folders) > maxDepth || slices.Contains(folders, ".git")) {
			return fmt.Errorf("%q is not the path of a .rules or .workflow file within a policy", name)
		}
	}
	return nil
}

func (w *walker) walk(folder string, depth int) {
	if depth > maxDepth {
		w.refuse(folder, fmt.Sprintf("folders are nested more than %d deep", maxDepth), "move its files up")
		return
	}
	entries, err := os.ReadDir(w.onDisk(folder))
	if err != nil {
		w.refuse(folder, cause(err), "every folder of a policy must be readable")
	}
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		switch {
		case entry.Name() == ".git":
		case entry.IsDir() && name != OrgFile:
			w.walk(name, depth+1)
		case !w.isEditorCopy(name):
			w.file(name)
		}
	}
}

func (w *walker) file(name string) {
	base := path.Base(name)
	isRules := IsRules(base) || IsWorkflow(base)
	info, err := os.Stat(w.onDisk(name))
	switch {
	case err != nil:
		w.refuse(name, cause(err), "if it is a broken link, mend or remove it")
	case (isRules || name == OrgFile) && !info.Mode().IsRegular():
		w.refuse(name, "not a regular file", "replace it with one")
	case info.IsDir():
		w.refuse(name, "a link to a folder is not followed", "move the folder here, or link to each of its files")
	case isRules && org.CheckName(name) != nil:
		w.refuse(name, org.CheckName(name).Error(), "rename it")
	case isRules:
		w.rules = append(w.rules, name)
	case likeRules.MatchString(base) && strings.Contains(strings.ToLower(base), ".workflow"):
		w.refuse(name, "looks like a workflow file, but would not be read", "end its name in .workflow, or move it out of the policy")
	case likeRules.MatchString(base):
		w.refuse(name, "looks like a rules file, but would not be read", "end its name in .rules, or move it out of the policy")
	case likeOrg.MatchString(base) && name != OrgFile:
		w.refuse(name, "looks like org.yaml, but would not be read", "a policy has one org.yaml, in its top folder")
	}
}

// isEditorCopy is false once the original is gone: the copy may be all that is left.
func (w *walker) isEditorCopy(name string) bool {
	groups := editorCopy.FindStringSubmatch(path.Base(name))
	if groups == nil || (IsRules(name) || IsWorkflow(name)) && groups[4] == "" {
		return false
	}
	original, err := os.Stat(w.onDisk(path.Join(path.Dir(name), strings.Join(groups[1:], ""))))
	return err == nil && !original.IsDir()
}

func (w *walker) onDisk(name string) string { return filepath.Join(w.dir, filepath.FromSlash(name)) }

func (w *walker) refuse(name, message, hint string) {
	shown := w.onDisk(name)
	if org.CheckName(shown) != nil {
		shown = fmt.Sprintf("%q", shown)
	}
	w.refusals = append(w.refusals, fmt.Errorf("%s: %s\n    %s", shown, message, hint))
}

func cause(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err.Error()
	}
	return err.Error()
}
