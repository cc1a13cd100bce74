// Package derfile finds the DER objects in files as certificate authorities
// publish them and as people save them.
package derfile

import (
	"errors"
	"fmt"

	"github.com/rolegate/rolegate/internal/source"
)

// Type says which objects to look for.
type Type struct {
	noun   string
	labels []string // of its PEM blocks
	field  uint8    // its tag in a PKCS#7 bundle
}

// The types of object.
var (
	Certificate = Type{"certificate", []string{"CERTIFICATE", "X509 CERTIFICATE", "X.509 CERTIFICATE"}, 0}
	CRL         = Type{"CRL", []string{"X509 CRL", "CRL"}, 1}
)

// Kind reads one type of object.
type Kind[T any] struct {
	Type
	Limit int64 // bytes in one file
	// Parse may fail with errors.ErrUnsupported. The other objects are then
	// returned beside that error.
	Parse func(der []byte) (T, error)
}

// Read returns the objects in a file, or in a folder's files by order of name.
// Every file must hold at least one.
func (k Kind[T]) Read(path string) ([]T, error) {
	return gather(source.List(path), func(_ int, file source.Listed) ([]T, error) {
		if file.Err != nil {
			return nil, file.Err
		}
		data, err := source.ReadBytes(file.Path, k.Limit)
		if err != nil {
			return nil, err
		}
		return k.Decode(file.Path, data)
	})
}

// Decode returns the objects in a file's contents. It overwrites data, so that a
// large list is never in memory twice.
func (k Kind[T]) Decode(name string, data []byte) ([]T, error) {
	objects, err := k.split(data)
	if err == nil && len(objects) == 0 {
		err = fmt.Errorf("it is a PKCS#7 bundle without a %s", k.noun)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: holds no usable %s: %w", name, k.noun, err)
	}
	return gather(objects, func(i int, der []byte) ([]T, error) {
		object, err := k.Parse(der)
		if err != nil {
			return nil, fmt.Errorf("%s: %s %d of %d cannot be read: %w", name, k.noun, i+1, len(objects), err)
		}
		return []T{object}, nil
	})
}

func gather[Part, T any](parts []Part, read func(int, Part) ([]T, error)) ([]T, error) {
	var all []T
	var unsupported []error
	for i, part := range parts {
		found, err := read(i, part)
		if errors.Is(err, errors.ErrUnsupported) {
			unsupported = append(unsupported, err)
		} else if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, errors.Join(unsupported...)
}
