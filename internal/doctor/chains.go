package doctor

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/config"
)

const expiryWarning = 30 * 24 * time.Hour

var renewals = map[string]string{
	"tls":  "put a new certificate in the file; a running gateway takes it up",
	"role": "get a new one with gateway key rotate, or gateway key csr",
	"ca":   "make a new CA with gateway ca init, and issue the cards again",
}

func named(c *x509.Certificate) string {
	return fmt.Sprintf("%q", cmp.Or(c.Subject.CommonName, c.Subject.String(), "serial "+c.SerialNumber.Text(16)))
}

// checkDates reports whether c is valid now. If it is not, that is a finding of the given status.
func (v *visit) checkDates(status Status, subject string, c *x509.Certificate, renew string) bool {
	switch now := v.now(); {
	case now.After(c.NotAfter):
		v.add(status, "chain", subject, fmt.Sprintf("the certificate %s expired on %s", named(c), date(c.NotAfter)), renew)
		return false
	case now.Before(c.NotBefore):
		v.add(status, "chain", subject, fmt.Sprintf("the certificate %s is not valid before %s", named(c), date(c.NotBefore)), "check this machine's clock, or keep the former certificate until then")
		return false
	// One that is made for a week is not always about to expire.
	case c.NotAfter.Sub(now) < min(expiryWarning, c.NotAfter.Sub(c.NotBefore)/3):
		v.add(Warning, "chain", subject, fmt.Sprintf("the certificate %s expires on %s", named(c), date(c.NotAfter)), renew)
	}
	return true
}

func (v *visit) checkOwnChains(trust config.Trust) {
	var anchors []*x509.Certificate
	for _, entry := range trust.Issuers {
		anchors = append(anchors, entry.Anchors...)
	}
	for _, own := range append([]config.Certificate{config.ServerCertificate(v.site.Certificate.Certificate)}, v.site.Certificates()...) {
		if len(own.Chain) == 0 {
			continue // its key has not opened
		}
		subject := strings.TrimSpace(own.Use + " " + own.Name)
		v.unlessFound("chain", subject, "is valid until "+date(own.Chain[0].NotAfter), func() {
			for _, c := range own.Chain {
				v.checkDates(Fault, subject, c, cmp.Or(renewals[own.Use], "renew it"))
			}
			if own.Use != "saml" && own.Use != "ca" { // Those are pinned.
				v.checkLinks(subject, own.Chain, anchors)
			}
		})
	}
}

func issued(issuer, c *x509.Certificate) bool {
	return bytes.Equal(issuer.RawSubject, c.RawIssuer) && issuer.CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature) == nil
}

// checkLinks follows a chain as far as it goes. Only the other side knows its roots, so an open end is a warning.
func (v *visit) checkLinks(subject string, chain, anchors []*x509.Certificate) {
	last, rest := chain[0], slices.Clone(chain[1:])
	issuedLast := func(c *x509.Certificate) bool { return issued(c, last) }
	for i := slices.IndexFunc(rest, issuedLast); i >= 0; i = slices.IndexFunc(rest, issuedLast) {
		last = rest[i]
		rest = slices.Delete(rest, i, i+1)
	}
	if issuedLast(last) || slices.ContainsFunc(anchors, issuedLast) {
		return
	}
	if _, err := last.Verify(x509.VerifyOptions{CurrentTime: last.NotBefore, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}); err == nil {
		return
	}
	if len(rest) > 0 {
		v.add(Fault, "chain", subject, fmt.Sprintf("the file has %s, but not the issuer of %s", named(rest[0]), named(last)),
			fmt.Sprintf("replace it with the certificate of %q", last.Issuer))
		return
	}
	v.add(Warning, "chain", subject, fmt.Sprintf("the issuer of %s is neither in its file, nor an anchor, nor a root of this system", named(last)),
		fmt.Sprintf("append the certificate of %q to the file, unless the other side has it as a root", last.Issuer))
}
