package policies

import (
	"crypto/x509"
	"errors"
	"maps"
)

const anyPolicy = "2.5.29.32.0"

// level stands in for the deepest level of the valid_policy_tree. The tree itself
// can grow exponentially (RFC 9618), and nothing above that level is needed but
// the policy with which each branch began.
type level struct {
	expected map[string]Set // from a policy that may come next to those origins
	open     bool           // anyPolicy has held all the way down
}

func (l level) empty() bool { return !l.open && len(l.expected) == 0 }

// originsOf returns nil if the policy does not hold. The set is shared.
func (l level) originsOf(policy string) Set {
	if origins := l.expected[policy]; origins != nil || !l.open {
		return origins
	}
	return Set{policy: true}
}

func (l level) origins() Set {
	all := Set{}
	for _, origins := range l.expected {
		maps.Copy(all, origins)
	}
	return all
}

// descend returns the level for a certificate that asserts the given policies.
func (l level) descend(asserted []x509.OID, allowAny bool) level {
	next := level{expected: map[string]Set{}}
	for _, oid := range asserted {
		if policy := oid.String(); policy != anyPolicy {
			if origins := l.originsOf(policy); origins != nil {
				next.expected[policy] = origins
			}
		} else if allowAny {
			maps.Copy(next.expected, l.expected)
			next.open = l.open
		}
	}
	return next
}

// mapped applies a CA's mappings. Where they are not allowed, the policies that
// they start from end.
func (l level) mapped(mappings []x509.PolicyMapping, allowed bool) (level, error) {
	next := level{expected: maps.Clone(l.expected), open: l.open}
	added := map[string]Set{}
	for _, m := range mappings {
		from, to := m.IssuerDomainPolicy.String(), m.SubjectDomainPolicy.String()
		if from == anyPolicy || to == anyPolicy {
			return level{}, errors.New("an issuer maps to or from anyPolicy, which is not allowed")
		}
		delete(next.expected, from)
		if origins := l.originsOf(from); allowed && origins != nil {
			if added[to] == nil {
				added[to] = Set{}
			}
			maps.Copy(added[to], origins)
		}
	}
	for to, origins := range added {
		maps.Copy(origins, next.expected[to])
		next.expected[to] = origins
	}
	return next, nil
}
