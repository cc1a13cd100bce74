// Package cardname compares the names under a subject's cards.
package cardname

import (
	"strings"

	"github.com/rolegate/rolegate/certs"
)

// Name is a card's name, within one trust entry or, if Trust is empty, within any.
type Name struct {
	Trust string
	Name  certs.Name
}

// Parse reads a name such as staff/upn:Anna@example.org. Two spellings of one name give equal results.
func Parse(text string) (n Name, err error) {
	if i := strings.IndexAny(text, "/:"); i > 0 && text[i] == '/' {
		n.Trust, text = text[:i], text[i+1:]
	}
	n.Name, err = certs.ParseName(text)
	return n, err
}

// Key returns one spelling for all those of a name. What is no name stands for itself.
func Key(text string) string {
	n, err := Parse(text)
	switch {
	case err != nil:
		return text
	case n.Trust == "":
		return string(n.Name)
	}
	return n.Trust + "/" + string(n.Name)
}
