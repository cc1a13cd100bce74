package config

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Stamp changes when a watched file does.
type Stamp [sha256.Size]byte

// Stamps cover the parts of a site that are read again when they change.
type Stamps struct{ Policy, Trust, TLS Stamp }

// Stamp looks at the files without reading them.
func (c *Config) Stamp() Stamps {
	var trust []string
	for _, entry := range c.trust {
		for _, p := range slices.Concat(entry.anchors, entry.intermediates, entry.crls, entry.withoutCRL) {
			trust = append(trust, p.path)
		}
	}
	all := func(string) bool { return true }
	return Stamps{Policy: stamp(policyFile, c.policyDir), Trust: stamp(all, trust...), TLS: stamp(all, c.serverFiles...)}
}

// policyFile leaves out a log or a database in the same folder, which would never hold still.
func policyFile(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, "org.") || strings.Contains(name, ".rule") || strings.Contains(name, ".workflow")
}

func stamp(watched func(name string) bool, paths ...string) Stamp {
	h := sha256.New()
	for _, path := range paths {
		describe(h, path, watched, nil)
	}
	return Stamp(h.Sum(nil))
}

// describe follows links, as the readers do, but not into a folder that it is already in.
func describe(w io.Writer, path string, watched func(string) bool, parents []os.FileInfo) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		fmt.Fprintln(w, path, err)
	case !info.IsDir():
		if watched(info.Name()) {
			fmt.Fprintln(w, path, info.Size(), info.Mode(), info.ModTime().UnixNano())
		}
	case !slices.ContainsFunc(parents, func(parent os.FileInfo) bool { return os.SameFile(parent, info) }):
		entries, err := os.ReadDir(path)
		fmt.Fprintln(w, path, err)
		for _, entry := range entries {
			// A hidden folder, such as .git, holds nothing that is read.
			if !entry.IsDir() || !strings.HasPrefix(entry.Name(), ".") {
				describe(w, filepath.Join(path, entry.Name()), watched, append(parents, info))
			}
		}
	}
}
