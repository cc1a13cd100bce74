// Package derfile finds the DER objects in files as certificate authorities
// publish them and as people save them.
package derfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
)

// Kind describes what to look for.
type Kind[T any] struct {
	Noun   string   // for messages
	Labels []string // of its PEM blocks
	Limit  int64    // bytes in one file
	Parse  func(der []byte) (T, error)
}

// Read returns the objects in a file, or in a folder's files by order of name.
// Every file must hold at least one.
func (k Kind[T]) Read(path string) ([]T, error) {
	files, err := list(path)
	if err != nil {
		return nil, err
	}
	var all []T
	for _, file := range files {
		found, err := k.readFile(file)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func (k Kind[T]) readFile(path string) ([]T, error) {
	data, err := source.ReadBytes(path, k.Limit)
	if err != nil {
		return nil, err
	}
	objects, err := split(data, k.Labels)
	if err != nil {
		return nil, fmt.Errorf("%s: holds no usable %s: %w", path, k.Noun, err)
	}
	found := make([]T, len(objects))
	for i, der := range objects {
		if found[i], err = k.Parse(der); err != nil {
			return nil, fmt.Errorf("%s: %s %d of %d cannot be read: %w", path, k.Noun, i+1, len(objects), err)
		}
	}
	return found, nil
}

func list(path string) ([]string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, nil //nolint:nilerr // Opening the file reports the cause.
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, entry := range entries {
		// This covers the ..data links of a Kubernetes volume too.
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		file := filepath.Join(path, entry.Name())
		switch info, err := os.Stat(file); {
		case err != nil:
			return nil, err
		case info.IsDir():
			return nil, fmt.Errorf("%s: a folder inside a folder is not read: move it out, or move its files up", file)
		case !info.Mode().IsRegular(): // Opening a pipe would wait for ever.
			return nil, fmt.Errorf("%s: not a regular file", file)
		}
		files = append(files, file)
	}
	return files, nil
}
