package certs

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/rolegate/rolegate/certs/internal/dn"
)

// node is a certificate as a possible member of a path.
type node struct {
	*x509.Certificate
	subject, issuer         dn.Name
	subjectKey, issuerKey   dn.Key
	card, anchor, responder bool
	extra                   bool // sent along by the client, and not configured
}

func newNode(cert *x509.Certificate) (*node, error) {
	if cert == nil || len(cert.Raw) == 0 {
		return nil, errors.New("it is not a parsed certificate")
	}
	subject, err := dn.FromDER(cert.RawSubject)
	if err != nil {
		return nil, err
	}
	issuer, err := dn.FromDER(cert.RawIssuer)
	if err != nil {
		return nil, err
	}
	return &node{Certificate: cert, subject: subject, issuer: issuer, subjectKey: subject.Key(), issuerKey: issuer.Key()}, nil
}

func find(nodes []*node, cert *x509.Certificate) *node {
	for _, n := range nodes {
		if n.Equal(cert) {
			return n
		}
	}
	return nil
}

// selfIssued is true of a root, and of the link between a CA's old and new keys.
func (n *node) selfIssued() bool { return n.subjectKey == n.issuerKey }

// sameHolder reports whether two certificates are for one name and one key.
func (n *node) sameHolder(other *node) bool {
	return n.subjectKey == other.subjectKey && bytes.Equal(n.RawSubjectPublicKeyInfo, other.RawSubjectPublicKeyInfo)
}

// namesKeyOf is false if the key identifiers tell of another key than the
// issuer's. They are only a hint: the signature decides.
func (n *node) namesKeyOf(issuer *node) bool {
	id := n.AuthorityKeyId
	if len(id) == 0 && n.selfIssued() { // Only a root may omit it (RFC 5280, section 4.2.1.1).
		id = n.SubjectKeyId
	}
	return len(id) == 0 || len(issuer.SubjectKeyId) == 0 || bytes.Equal(id, issuer.SubjectKeyId)
}

// String names the certificate in a sentence.
func (n *node) String() string {
	if n.card {
		return "the card's certificate"
	}
	if n.responder {
		return "the certificate of the responder " + quoted(n.subject)
	}
	return "the certificate of the issuer " + quoted(n.subject)
}

// quoted is short and printable, as the name may be a stranger's.
func quoted(name dn.Name) string {
	text := name.String()
	if common := name.Values(dn.CommonName); len(common) > 0 {
		text = common[len(common)-1]
	}
	return fmt.Sprintf("%.100q", text)
}
