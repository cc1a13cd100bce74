// Package policies works out which certificate policies hold for a whole path
// (RFC 5280, section 6.1).
package policies

import (
	"crypto/x509"
	"errors"
	"slices"
)

// maxPerCertificate bounds policies and mappings, whose product is the work.
const maxPerCertificate = 256

// Set holds policies by their dotted OIDs.
type Set map[string]bool

// Certificate is a member of a path.
type Certificate struct {
	*x509.Certificate
	SelfIssued bool
}

// counters say how many more certificates may follow before a rule takes hold.
type counters struct{ explicit, mapping, anyPolicy int }

// Validate returns the policies that hold for a path, which starts with its leaf
// and ends with its anchor. They are named as the anchor knows them, before any
// mapping. A leaf has only those that it names: anyPolicy there adds none.
func Validate(path []Certificate) (Set, error) {
	n := len(path)
	left := counters{n, n, n}
	left.tighten(path[n-1].Certificate) // An anchor's constraints bind too (RFC 5937).
	tree := level{open: true}
	for i, cert := range slices.Backward(path[:n-1]) {
		if len(cert.Policies) > maxPerCertificate || len(cert.PolicyMappings) > maxPerCertificate {
			return nil, errors.New("a certificate has too many policies to check")
		}
		isLeaf := i == 0
		above := tree
		tree = above.descend(cert.Policies, left.anyPolicy > 0 || cert.SelfIssued && !isLeaf) // 6.1.3 (d), (e)
		if isLeaf {
			// 6.1.5. An empty tree stays empty and the counter only falls, so
			// this one check covers 6.1.3 (f) too.
			if tree.empty() && (left.explicit <= 1 || cert.RequireExplicitPolicyZero) {
				return nil, errors.New("an issuer requires a certificate policy that the card does not have")
			}
			return above.descend(cert.Policies, false).origins(), nil
		}
		var err error
		if tree, err = tree.mapped(cert.PolicyMappings, left.mapping > 0); err != nil { // 6.1.4 (a), (b)
			return nil, err
		}
		if !cert.SelfIssued { // 6.1.4 (h)
			left = counters{left.explicit - 1, left.mapping - 1, left.anyPolicy - 1}
		}
		left.tighten(cert.Certificate)
	}
	// The leaf is itself the anchor.
	return tree.descend(path[0].Policies, false).origins(), nil
}

// tighten follows 6.1.4 (i) and (j).
func (c *counters) tighten(cert *x509.Certificate) {
	lower := func(counter *int, value int, isZero bool) {
		if value != 0 || isZero {
			*counter = min(*counter, max(value, 0))
		}
	}
	lower(&c.explicit, cert.RequireExplicitPolicy, cert.RequireExplicitPolicyZero)
	lower(&c.mapping, cert.InhibitPolicyMapping, cert.InhibitPolicyMappingZero)
	lower(&c.anyPolicy, cert.InhibitAnyPolicy, cert.InhibitAnyPolicyZero)
}
