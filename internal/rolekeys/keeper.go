package rolekeys

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/token"
)

// Keeper changes one entry's keys and certificates for a command. Its errors are
// a [KeyError] or a [ca.InputError] unless work failed. Keepers of one entry must take turns.
type Keeper struct {
	Entry
	Ask token.Ask // for the PIN, if the URI gives none
	Now time.Time
	// Changed hears of each key that is made, certified or destroyed, once that is done.
	Changed func(Held) error
}

// Subject names the position and no person. What is not given is as in the current certificate.
func (e Entry) Subject(organization, country string) (ca.Subject, error) {
	if chain, err := readChain(e.Certificate); err == nil {
		old := chain[0].Subject
		organization, country = cmp.Or(organization, cmp.Or(old.Organization...)), cmp.Or(country, cmp.Or(old.Country...))
	}
	s := ca.Subject{
		Name: fmt.Sprintf("%s, %s", e.Position.Role, e.Position.Unit), Organization: strings.TrimSpace(organization), Country: strings.ToUpper(strings.TrimSpace(country)),
	}
	_, err := ca.NewOrder(ca.Signing, s)
	return s, err
}

// IssuedBy reports whether the current certificate is from this CA.
func (e Entry) IssuedBy(authority *x509.Certificate) bool {
	chain, err := readChain(e.Certificate)
	return err == nil && issued(authority, chain[0])
}

// Request returns a PKCS#10 request, in DER, for the pending key, or else for the current one.
func (k Keeper) Request(s ca.Subject) (der []byte, key Held, err error) {
	private, err := k.openChosen(k.Ask, func(keys []Held) (*Held, error) {
		rows, err := k.survey(keys)
		if err != nil {
			return nil, err
		}
		for _, state := range []State{Pending, Current} {
			if row := inState(rows, state); row != nil && row.Present {
				key = *row
				return row, nil
			}
		}
		return nil, ca.BadInput("%s has no key here; make one with gateway key create", k.Position)
	})
	if err != nil {
		return nil, key, err
	}
	defer private.Close()
	name := pkix.Name{CommonName: s.Name, Country: strings.Fields(s.Country)}
	if s.Organization != "" {
		name.Organization = []string{s.Organization}
	}
	der, err = x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{Subject: name, ExtraExtensions: []pkix.Extension{signingUsage}}, private)
	return der, key, err
}

// signingUsage is digitalSignature and nonRepudiation, as a BIT STRING.
var signingUsage = pkix.Extension{Id: asn1.ObjectIdentifier{2, 5, 29, 15}, Critical: true, Value: []byte{3, 2, 6, 0xc0}}

// Certify has the site's CA certify a key, which thereby becomes the current one.
func (k Keeper) Certify(ctx context.Context, authority *ca.Authority, s ca.Subject, days int, key Held) (Held, error) {
	order, err := ca.NewOrder(ca.Signing, s)
	if err != nil {
		return Held{}, err
	}
	order.Days = days
	entry, err := authority.Issue(ctx, order, key.Public)
	if err != nil {
		return Held{}, err
	}
	return k.switchTo(key, []*x509.Certificate{entry.Certificate, authority.Certificate})
}

// Import takes the certificate of the pending key, which ends a rotation, or a new one for the current key.
func (k Keeper) Import(path string) (Held, error) {
	chain, err := k.readChain(path)
	if err == nil {
		err = checkDates(k.Position, chain[0], k.Now)
	}
	if err != nil {
		return Held{}, ca.BadInput("%w; nothing was changed", err)
	}
	var key Held
	private, err := k.openChosen(k.Ask, func(keys []Held) (*Held, error) {
		rows, err := k.survey(keys)
		if err != nil {
			return nil, err
		}
		switch row := withKey(rows, chain[0].PublicKey); {
		case row == nil || !row.Present:
			return nil, ca.BadInput("%s is not for a key of %s; have the request from gateway key csr certified", path, k.Position)
		case row.State == Former && inState(rows, Current) != nil:
			return nil, ca.BadInput("%s is for a former key of %s; have the request from gateway key csr certified", path, k.Position)
		default:
			key = *row
			return row, nil
		}
	})
	if err != nil {
		return Held{}, err
	}
	if err := errors.Join(k.try(private), private.Close()); err != nil {
		return Held{}, err
	}
	return k.switchTo(key, chain)
}

func (k Keeper) switchTo(key Held, chain []*x509.Certificate) (Held, error) {
	if err := k.install(chain); err != nil {
		return Held{}, err
	}
	key.State, key.Chain, key.File = Current, chain, k.Certificate
	return key, k.Changed(key)
}
