package email

import (
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// addresses returns a certificate's, in lower case. Old ones have it in the subject (RFC 8550, section 3).
func addresses(c *x509.Certificate) []string {
	all := slices.Clone(c.EmailAddresses)
	for _, name := range c.Subject.Names {
		if address, ok := name.Value.(string); ok && name.Type.Equal(asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 1}) {
			all = append(all, address)
		}
	}
	for i := range all {
		all[i] = strings.ToLower(all[i])
	}
	return all
}

// allows follows RFC 8550, sections 4.4.2 and 4.4.4.
func allows(c *x509.Certificate, usages x509.KeyUsage) bool {
	return (c.KeyUsage == 0 || c.KeyUsage&usages != 0) && (len(c.ExtKeyUsage)+len(c.UnknownExtKeyUsage) == 0 ||
		slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageEmailProtection) || slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageAny))
}

func forEncryption(c *x509.Certificate) bool {
	return allows(c, x509.KeyUsageKeyEncipherment|x509.KeyUsageKeyAgreement|x509.KeyUsageDataEncipherment)
}

func current(c *x509.Certificate, now time.Time) error {
	if now.Before(c.NotBefore) || now.After(c.NotAfter) {
		return fmt.Errorf("is valid only from %s to %s", c.NotBefore.Format(time.DateOnly), c.NotAfter.Format(time.DateOnly))
	}
	return nil
}

// CheckSigner says why mail programs would distrust the account's signatures.
func (a *Account) CheckSigner() error {
	switch leaf := a.Key.Chain[0]; {
	case !allows(leaf, x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment):
		return errors.New("the certificate is not meant for signing e-mail")
	case !slices.Contains(addresses(leaf), strings.ToLower(a.From.Address)):
		return fmt.Errorf("the certificate does not name %s", a.From.Address)
	}
	return nil
}
