package dn

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Key is equal for names that match under RFC 5280, section 7.1: apart from
// string type, case, spacing and Unicode compatibility forms. That suits chains
// and constraints, and is too loose to tell people apart.
type Key string

// Key returns the form in which n is compared.
func (n Name) Key() Key {
	var key strings.Builder
	for _, rdn := range n {
		prepared := make(RDN, len(rdn))
		for i, a := range rdn {
			if !a.Binary {
				folded := norm.NFKC.String(cases.Fold().String(norm.NFKC.String(a.Value)))
				a.Value = strings.Join(strings.Fields(folded), " ")
			}
			prepared[i] = a
		}
		// No RDN's string has a line end, so a prefix is always of whole RDNs.
		key.WriteString(prepared.String() + "\n")
	}
	return Key(key.String())
}

// Within reports whether the name is base, or lies below it.
func (k Key) Within(base Key) bool { return strings.HasPrefix(string(k), string(base)) }
