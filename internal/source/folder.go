package source

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Listed is a file to read, or why it cannot be.
type Listed struct {
	Path string
	Err  error
}

// List returns a folder's files by order of name, or else path itself.
func List(path string) []Listed {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []Listed{{Path: path}} // opening it reports the cause
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return []Listed{{path, err}}
	}
	var files []Listed
	for _, entry := range entries {
		// This covers the ..data links of a Kubernetes volume too.
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		file := filepath.Join(path, entry.Name())
		info, err := os.Stat(file)
		switch {
		case err != nil:
		case info.IsDir():
			err = fmt.Errorf("%s: a folder inside a folder is not read: move it out, or move its files up", file)
		case !info.Mode().IsRegular(): // Opening a pipe would wait for ever.
			err = fmt.Errorf("%s: not a regular file", file)
		}
		files = append(files, Listed{file, err})
	}
	return files
}
