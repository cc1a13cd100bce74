package certs

import (
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/fetch"
	"github.com/rolegate/rolegate/certs/internal/ocsp"
	"github.com/rolegate/rolegate/certs/internal/signature"
)

// askResponder returns until when OCSP shows the certificate to be good, or why it does not.
func (c listCheck) askResponder(lists []*crl.List) (until time.Time, refusal *Error, asked bool) {
	n, issuer := c.nodes[0], c.nodes[1]
	need := c.need(n.OCSPServer)
	if !c.fetch.OCSP || len(need.Addresses) == 0 {
		return until, nil, false
	}
	result := c.fetch.Fetcher.inner.Answer(need, fetch.AnswerQuery{Certificate: n.Certificate, Issuer: issuer.Certificate, Signer: issuer.signerOf})
	follow(&c.fetching, result)
	answer := result.Value
	_, unreachable := errors.AsType[fetch.Unreachable](result.Err)
	_, declined := errors.AsType[ocsp.Declined](result.Err)
	switch current := answer != nil && !c.at.After(answer.Until); {
	case answer != nil && answer.Status == ocsp.Revoked:
		refusal = refuse(Revoked, "%s %s", n, answer.Reason.Phrase())
	case current && answer.Responder != nil && c.isListed(answer.Responder, lists):
		refusal = unchecked(BadOCSPAnswer, n, "the certificate of the responder for %s has been revoked", quoted(issuer.subject))
	case current && answer.Status == ocsp.Good:
		until = answer.Until
	case current:
		refusal = unchecked(UnknownToResponder, n, "the responder for %s does not know it", quoted(issuer.subject))
	case result.Err == nil, unreachable, declined:
		refusal = unchecked(ResponderUnreachable, n, "no answer has come from the responder %s", failure(need, result.Err))
	default:
		refusal = unchecked(BadOCSPAnswer, n, "no good answer has come from the responder %s", failure(need, result.Err))
	}
	return until, refusal, true
}

// isListed looks for a delegated responder on the issuer's lists. It needs none
// of its own: CAs keep such certificates short-lived instead (RFC 6960, section 4.2.2.2.1).
func (c listCheck) isListed(responder *x509.Certificate, lists []*crl.List) bool {
	return slices.ContainsFunc(lists, func(l *crl.List) bool {
		reason, listed := l.Find(c.subject.Issuer, responder.SerialNumber)
		return listed && reason != crl.Released && slices.ContainsFunc(c.signers, func(by signer) bool { return l.SignedBy(by.Certificate) })
	})
}

// signerOf returns nil if the CA has signed the reply itself, or else the
// responder to whom it has delegated that (RFC 6960, section 4.2.2.2).
func (n *node) signerOf(reply *ocsp.Reply, at time.Time) (*x509.Certificate, error) {
	if weakness := signature.Weakness(reply.Signature.Algorithm); weakness != "" {
		return nil, errors.New("its answer is signed with " + weakness)
	}
	if reply.Signature.By(n.Certificate) {
		return nil, nil
	}
	err := errors.New("its answer is signed by neither the issuer nor a responder that the issuer has certified")
	for _, cert := range reply.Certificates {
		if checkSize(cert) != nil {
			continue
		}
		responder, unreadable := newNode(cert)
		if unreadable != nil || responder.issuerKey != n.subjectKey || checkLink(responder, n) != nil {
			continue
		}
		responder.responder = true
		switch refusal := checkCertificate(responder, at); {
		case refusal != nil:
			err = refusal
		case !slices.Contains(cert.ExtKeyUsage, x509.ExtKeyUsageOCSPSigning) || !allows(responder, x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment):
			err = fmt.Errorf("%s is not meant for signing OCSP answers", responder)
		case reply.Signature.By(cert):
			return cert, nil
		}
	}
	return nil, err
}
