package partner

import (
	"crypto/x509"
	"fmt"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/policy"
)

// oldest is less than the life of a receipt, so that no copy of an order outlasts it.
const oldest = signing.RetryLife - signature.MaxSkew

func badSignature(detail string) *desk.Failure {
	return &desk.Failure{Status: http.StatusForbidden, Reason: "bad-signature", Detail: detail}
}

// verify checks that the key of the asserted position has signed the order, and lately.
func (o *order) verify(body []byte) *desk.Failure {
	signed, document, err := signing.Unwrap(body, o.r.Header.Get("Content-Type"))
	if err == nil {
		o.verified, err = signature.Verify(signed, document)
	}
	if err != nil {
		o.verified = nil
		return badSignature("the order's signature is not sound: " + err.Error())
	}
	o.signed = signed
	v, visitor, now := o.verified, o.c.Visitor(), o.Now()
	if v.Format != o.Format {
		return badSignature(fmt.Sprintf("this address takes orders signed as %s, and this one is %s", o.Format, v.Format))
	}
	p := o.Named(visitor.Card.Trust)
	if err := o.checkSigner(p, v.Chain, now); err != nil {
		return badCertificate(http.StatusForbidden, "bad-signer", "the signer's certificate", err)
	}
	switch {
	case !p.signsFor(v.Chain[0], visitor.Abroad):
		return &desk.Failure{Status: http.StatusForbidden, Reason: "bad-signer", Detail: fmt.Sprintf(
			"the signer, %.256q, is not known as the key of %s", v.Chain[0].Subject, visitor.Card.Subject)}
	case v.Time.After(now.Add(signature.MaxSkew)), !v.Time.After(now.Add(-oldest)):
		return badSignature("the order is dated " + v.Time.UTC().Format(time.RFC3339) + ", and must be from the last 7 days")
	}
	return nil
}

// checkSigner validates as of now, whatever a timestamp says: the order is being placed now.
func (o *Office) checkSigner(p *Partner, chain []*x509.Certificate, now time.Time) error {
	verifier, err := o.verifier(Use{Partner: p.Name, Orders: true})
	if err != nil {
		return err
	}
	path, err := verifier.Verify(chain, now)
	if err != nil {
		return err
	}
	return signature.CheckPurpose(path.Certificates...)
}

func (p *Partner) signsFor(c *x509.Certificate, position policy.Position) bool {
	if names, listed := p.Signers[position]; listed {
		return hasName(c, names)
	}
	return c.Subject.CommonName == fmt.Sprintf("%s, %s", position.Role, position.Unit)
}
