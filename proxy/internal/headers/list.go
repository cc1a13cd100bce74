package headers

import (
	"net/http"
	"slices"
)

// Field is one line of a header. Its name is in canonical form.
type Field struct{ Name, Value string }

// List is the header of a request to a backend. It costs far less to fill than a map.
type List []Field

// With adds a field.
func (l List) With(name, value string) List { return append(l, Field{name, value}) }

// Without removes all fields of these names, in place.
func (l List) Without(names ...string) List {
	kept := l[:0] // slices.DeleteFunc would move the list to the heap
	for _, f := range l {
		if !slices.Contains(names, f.Name) {
			kept = append(kept, f)
		}
	}
	return kept
}

// Header returns the same fields as a map.
func (l List) Header() http.Header {
	h := make(http.Header, len(l))
	for _, f := range l {
		h[f.Name] = append(h[f.Name], f.Value)
	}
	return h
}
