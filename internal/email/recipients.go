package email

import (
	"cmp"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
)

// Recipients are the encryption certificates in a folder. Being there is what makes one trusted.
type Recipients struct {
	Certificates string
	// CRLs, if set, is a folder too. A certificate must then lead to a CA among the Certificates, and be shown unrevoked.
	CRLs string

	stamp     [sha256.Size]byte
	byAddress map[string][]*x509.Certificate
	verifier  *certs.Verifier
	damage    error // of the certificates
	noStatus  error // why there is no verifier
}

// Refresh reads the folders if they have changed, and returns what is wrong with them.
func (r *Recipients) Refresh() (changed bool, err error) {
	if stamp := stampOf(r.Certificates, r.CRLs); stamp != r.stamp {
		r.stamp, changed = stamp, true
		r.read()
	}
	return changed, errors.Join(r.damage, r.noStatus)
}

func stampOf(paths ...string) [sha256.Size]byte {
	h := sha256.New()
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return path == "" }) {
		for _, file := range source.List(path) {
			fmt.Fprintln(h, file.Path, file.Err)
			if info, err := os.Stat(file.Path); err == nil {
				fmt.Fprintln(h, info.Size(), info.Mode(), info.ModTime().UnixNano())
			}
		}
	}
	return [sha256.Size]byte(h.Sum(nil))
}

// read goes file by file, so that a damaged one takes nobody's encryption away but its own.
func (r *Recipients) read() {
	r.byAddress, r.verifier, r.damage, r.noStatus = map[string][]*x509.Certificate{}, nil, nil, nil
	options := certs.Options{AnyPurpose: true}
	for _, file := range source.List(r.Certificates) {
		var found []*x509.Certificate
		if file.Err == nil {
			found, file.Err = certs.ReadCertificates(file.Path)
		}
		r.damage = cmp.Or(r.damage, file.Err)
		for _, c := range found {
			if c.IsCA {
				options.Anchors = append(options.Anchors, c)
			}
			for _, address := range addresses(c) {
				if known := r.byAddress[address]; forEncryption(c) && !slices.ContainsFunc(known, c.Equal) {
					r.byAddress[address] = append(known, c)
				}
			}
		}
	}
	if r.CRLs == "" {
		return
	}
	if options.CRLs, r.noStatus = certs.ReadCRLs(r.CRLs); r.noStatus == nil && len(options.Anchors) == 0 {
		r.noStatus = fmt.Errorf("%s holds no CA's certificate to check the CRLs with", r.Certificates)
	}
	if r.noStatus == nil {
		r.verifier, r.noStatus = certs.NewVerifier(options)
	}
}

// keysFor returns neither keys nor a doubt only if the address is known to have no encryption certificate.
func (r *Recipients) keysFor(address string, now time.Time) (keys []*x509.Certificate, doubt error) {
	if r == nil {
		return nil, nil
	}
	for _, c := range r.byAddress[strings.ToLower(address)] {
		if err := r.check(c, now); err != nil {
			doubt = fmt.Errorf("the certificate with serial number %X %w", c.SerialNumber, err)
		} else {
			keys = append(keys, c)
		}
	}
	if len(keys) > 0 {
		return keys, nil
	}
	return nil, cmp.Or(doubt, r.damage) // A damaged file may be anybody's.
}

func (r *Recipients) check(c *x509.Certificate, now time.Time) error {
	if err := current(c, now); err != nil {
		return err
	}
	if key, ok := c.PublicKey.(*rsa.PublicKey); !ok || key.N.BitLen() < 2048 {
		return errors.New("has no RSA key of 2048 bits or more")
	}
	if c.KeyUsage != 0 && c.KeyUsage&x509.KeyUsageKeyEncipherment == 0 {
		return errors.New("does not allow key encipherment")
	}
	err := r.noStatus
	if r.verifier != nil {
		_, err = r.verifier.Verify([]*x509.Certificate{c}, now)
	}
	if err != nil {
		return fmt.Errorf("is refused: %w", err)
	}
	return nil
}
