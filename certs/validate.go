package certs

import (
	"crypto/x509"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
	"github.com/rolegate/rolegate/certs/internal/policies"
	"github.com/rolegate/rolegate/certs/internal/subtree"
)

// validate applies RFC 5280, section 6.1, apart from signatures and revocation,
// to a path that ends with an anchor.
func validate(nodes []*node, at time.Time) (*Path, *Error) {
	for i, n := range slices.Backward(nodes) {
		refusal := checkCertificate(n, at)
		if refusal == nil && i > 0 {
			refusal = checkAuthority(n, nodes[:i])
		}
		if refusal != nil {
			return nil, refusal
		}
	}
	path := &Path{Until: nodes[0].NotAfter}
	members := make([]policies.Certificate, len(nodes))
	for i, n := range nodes {
		path.Certificates = append(path.Certificates, n.Certificate)
		if n.NotAfter.Before(path.Until) {
			path.Until = n.NotAfter
		}
		members[i] = policies.Certificate{Certificate: n.Certificate, SelfIssued: n.selfIssued()}
	}
	var err error
	if path.policies, err = policies.Validate(members); err != nil {
		return nil, refuse(Invalid, "%v", err)
	}
	return path, nil
}

func date(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

func checkCertificate(n *node, at time.Time) *Error {
	switch {
	case at.Before(n.NotBefore):
		return refuse(NotYetValid, "%s is not valid until %s", n, date(n.NotBefore))
	case at.After(n.NotAfter) && n.card:
		return refuse(Expired, "%s expired on %s", n, date(n.NotAfter))
	case at.After(n.NotAfter):
		return refuse(IssuerExpired, "%s expired on %s", n, date(n.NotAfter))
	}
	for _, oid := range n.UnhandledCriticalExtensions {
		// crypto/x509 knows only some forms of name. We read these two in full.
		if !alternativeNameID.is(oid) && !nameConstraintsID.is(oid) && (!n.responder || oid.String() != ocspNoCheck) {
			return refuse(Invalid, "%s has the unknown critical extension %.100s", n, oid)
		}
	}
	if _, err := alternativeNames(n.Certificate); err != nil {
		return refuse(Invalid, "%s cannot be read: %v", n, err)
	}
	return checkKey(n)
}

func checkMayIssue(ca *node) *Error {
	// A version 1 root has no extensions with which to say that it is a CA.
	oldRoot := ca.anchor && ca.Version < 3 && ca.selfIssued()
	if !ca.IsCA && !oldRoot || !allows(ca, x509.KeyUsageCertSign) {
		return refuse(Invalid, "%s does not allow it to issue certificates", ca)
	}
	return nil
}

// checkAuthority checks that ca may vouch for the certificates below it.
func checkAuthority(ca *node, below []*node) *Error {
	if refusal := checkMayIssue(ca); refusal != nil {
		return refusal
	}
	// A CA's links between its own keys are exempt (6.1.3 (b), 6.1.4 (l)).
	counted := slices.DeleteFunc(slices.Clone(below), func(n *node) bool { return n.selfIssued() && n != below[0] })
	if ca.BasicConstraintsValid && ca.MaxPathLen >= 0 && len(counted)-1 > ca.MaxPathLen {
		return refuse(Invalid, "%s allows at most %d further issuers below it", ca, ca.MaxPathLen)
	}
	return checkNameConstraints(ca, counted)
}

func checkNameConstraints(ca *node, below []*node) *Error {
	der, present := nameConstraintsID.in(ca.Certificate)
	if !present {
		return nil
	}
	constraints, err := subtree.Parse(der)
	if err != nil {
		return refuse(Invalid, "%s cannot be read: %v", ca, err)
	}
	for _, n := range below {
		names, err := constrainedNames(n)
		if err == nil {
			err = constraints.Check(names)
		}
		if err != nil {
			return refuse(Invalid, "%s breaks the name constraints of %s: %v", n, quoted(ca.subject), err)
		}
	}
	return nil
}

// constrainedNames follows RFC 5280, section 4.2.1.10.
func constrainedNames(n *node) ([]altname.Name, error) {
	names, err := alternativeNames(n.Certificate)
	if len(names) == 0 {
		for _, address := range n.subject.Values(dn.EmailAddress) {
			names = append(names, altname.Name{Form: altname.Email, Value: address})
		}
	}
	if len(n.subject) > 0 {
		names = append(names, altname.FromDN(n.subjectKey))
	}
	return names, err
}
