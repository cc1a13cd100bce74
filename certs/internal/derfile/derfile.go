// Package derfile finds the DER objects in files as certificate authorities
// publish them and as people save them.
package derfile

import (
	"fmt"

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
	var all []T
	for _, file := range source.List(path) {
		if file.Err != nil {
			return nil, file.Err
		}
		found, err := k.readFile(file.Path)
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
