package ca

import (
	"cmp"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/ca/record"
)

const (
	clockSkew = 5 * time.Minute
	maxDays   = 36500
)

// Issue certifies a key. The certificate is on record before anybody sees it,
// and ends no later than the CA's own.
func (a *Authority) Issue(ctx context.Context, order Order, key crypto.PublicKey) (record.Entry, error) {
	return a.issue(ctx, order, key, "", nil)
}

// issue notes the key's token, if any. allow runs where no revocation can overtake it.
func (a *Authority) issue(ctx context.Context, order Order, key crypto.PublicKey, tokenURI string, allow func(record.Tx) error) (record.Entry, error) {
	template, err := a.template(order)
	if err != nil {
		return record.Entry{}, err
	}
	if tokenURI != "" {
		template.Policies = a.Settings.CardPolicies
	}
	c, err := a.sign(template, key)
	if err != nil {
		return record.Entry{}, err
	}
	entry := record.Entry{Certificate: c, Profile: string(order.profile), Token: tokenURI}
	err = a.record.Update(ctx, func(tx record.Tx) error {
		earlier, err := tx.WithKey(ctx, c)
		if i := slices.IndexFunc(earlier, func(e record.Entry) bool { return e.Reason == record.KeyCompromise }); i >= 0 {
			return BadInput("this key was revoked as compromised, with %s; make a new key", earlier[i].Serial())
		}
		if err == nil && allow != nil {
			err = allow(tx)
		}
		if err != nil {
			return err
		}
		return tx.Add(ctx, entry)
	})
	if err != nil {
		return record.Entry{}, err
	}
	return entry, nil
}

func (f *Folder) template(order Order) (*x509.Certificate, error) {
	rules, ca, now := profiles[order.profile], f.Certificate, f.now()
	if now.Before(ca.NotBefore) || !now.Before(ca.NotAfter) {
		return nil, fmt.Errorf("the CA is valid only from %s to %s; check this machine's clock, or make a new CA",
			ca.NotBefore.Format(time.DateOnly), ca.NotAfter.Format(time.DateOnly))
	}
	t := &x509.Certificate{
		RawSubject: order.subject, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature | rules.usage,
		ExtKeyUsage: []x509.ExtKeyUsage{rules.purpose}, UnknownExtKeyUsage: rules.others, ExtraExtensions: slices.Concat(order.names, rules.extensions),
	}
	if strings.EqualFold(SubjectOf(t), SubjectOf(ca)) { // verifiers would take it for a root
		return nil, BadInput("the subject is the CA's own; give another with --name")
	}
	if url := f.Settings.URL; url != "" && order.profile != Responder {
		t.CRLDistributionPoints, t.IssuingCertificateURL, t.OCSPServer = []string{url + crlPath}, []string{url + certificatePath}, []string{url + ocspPath}
	}
	err := stamp(t, now, cmp.Or(order.Days, rules.days))
	if t.NotAfter.After(ca.NotAfter) {
		t.NotAfter = ca.NotAfter
	}
	return t, err
}

// stamp sets the dates, and a random serial number that always has 32 hex digits.
func stamp(template *x509.Certificate, now time.Time, days int) error {
	if days < 1 || days > maxDays {
		return BadInput("a certificate cannot last %d days; give 1 to %d", days, maxDays)
	}
	serial := make([]byte, 16)
	_, _ = rand.Read(serial) // never fails
	serial[0] = serial[0]&0x3f | 0x40
	template.SerialNumber = new(big.Int).SetBytes(serial)
	template.NotBefore, template.NotAfter = now.Add(-clockSkew), now.Add(time.Duration(days)*day)
	return nil
}

func (a *Authority) sign(template *x509.Certificate, key crypto.PublicKey) (*x509.Certificate, error) {
	if err := checkKey(key); err != nil {
		return nil, err
	}
	if sameKey(key, a.Certificate.PublicKey) {
		return nil, BadInput("the key is the CA's own; make a new key")
	}
	encoded, err := x509.MarshalPKIXPublicKey(key)
	if err != nil {
		return nil, err
	}
	id := sha256.Sum256(encoded)
	template.SubjectKeyId = id[:20]
	der, err := x509.CreateCertificate(rand.Reader, template, a.Certificate, key, a.signer)
	if err != nil {
		return nil, fmt.Errorf("signing the certificate: %w", err)
	}
	c, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, BadInput("these names give a certificate that cannot be read (%w); give others", err)
	}
	return c, nil
}

// checkKey accepts the keys that can log in at the gateway.
func checkKey(key crypto.PublicKey) error {
	var strong bool
	switch key := key.(type) {
	case *rsa.PublicKey:
		strong = key.N.BitLen() >= 2048 && key.N.BitLen() <= 8192
	case *ecdsa.PublicKey:
		strong = key.Params().BitSize >= 256
	case ed25519.PublicKey:
		strong = true
	}
	if !strong {
		return BadInput("the key is too weak, or of a kind that is not supported; use RSA of 2048 to 8192 bits, P-256, P-384, P-521 or Ed25519")
	}
	return nil
}
