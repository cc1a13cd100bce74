// Package subtree applies name constraints (RFC 5280, section 4.2.1.10).
package subtree

import (
	"errors"
	"fmt"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
)

// maxComparisons bounds names times constraints, for one certificate and one CA.
const maxComparisons = 1 << 16

var errMalformed = errors.New("malformed or unsupported name constraints")

// Constraints are those of one CA. The zero value allows everything.
type Constraints struct{ permitted, excluded []altname.Name }

// Parse reads the value of a nameConstraints extension.
func Parse(der cryptobyte.String) (Constraints, error) {
	var c Constraints
	var fields cryptobyte.String
	if !der.ReadASN1(&fields, asn1.SEQUENCE) || !der.Empty() ||
		!readBases(&fields, 0, &c.permitted) || !readBases(&fields, 1, &c.excluded) || !fields.Empty() {
		return Constraints{}, errMalformed
	}
	return c, nil
}

func readBases(der *cryptobyte.String, tag asn1.Tag, bases *[]altname.Name) bool {
	const minimumZero = "\x80\x01\x00" // the default, which some CAs write out
	var subtrees cryptobyte.String
	if !der.ReadOptionalASN1(&subtrees, nil, tag.ContextSpecific().Constructed()) {
		return false
	}
	for !subtrees.Empty() {
		var subtree cryptobyte.String
		if !subtrees.ReadASN1(&subtree, asn1.SEQUENCE) {
			return false
		}
		base, err := altname.Read(&subtree)
		if err != nil || !subtree.Empty() && string(subtree) != minimumZero {
			return false
		}
		*bases = append(*bases, base)
	}
	return true
}

// Check fails unless the CA may vouch for all the names.
func (c Constraints) Check(names []altname.Name) error {
	if len(names)*(len(c.permitted)+len(c.excluded)) > maxComparisons {
		return errors.New("it has too many names to check")
	}
	for _, name := range names {
		limited, permitted, err := search(c.permitted, name)
		if err != nil {
			return err
		}
		_, excluded, err := search(c.excluded, name)
		if err != nil {
			return err
		}
		if excluded || limited && !permitted {
			return fmt.Errorf("its %s is not allowed", name.Form)
		}
	}
	return nil
}

// search reports whether any base has the name's form, and whether one holds it.
func search(bases []altname.Name, name altname.Name) (applies, found bool, err error) {
	for _, base := range bases {
		if base.Form != name.Form {
			continue
		}
		applies = true
		inside, comparable := within(name, base.Value)
		if !comparable {
			return false, false, fmt.Errorf("its %s cannot be checked", name.Form)
		}
		found = found || inside
	}
	return applies, found, nil
}
