package ca

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/ca/record"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

// held is a certificate on a card, and on record.
type held struct {
	record.Entry
	key pkcs11uri.URI
}

// RenewCard gives a card's key a new certificate with the same names. Only when
// that is on the card is the old one removed from it, and revoked.
func (a *Authority) RenewCard(ctx context.Context, days int, card TokenKey) (Issued, error) {
	editor, at, err := a.edit(card)
	if err != nil {
		return Issued{}, err
	}
	defer editor.Close()
	found, err := a.heldBy(ctx, editor, at.URI)
	if err != nil {
		return Issued{}, err
	}
	last := found[len(found)-1]
	key, err := editor.Key(last.key[pkcs11uri.ID])
	if err == nil {
		err = proveKey(key, last.Certificate.PublicKey) // anybody can copy a certificate to a card
	}
	if err != nil {
		return Issued{}, err
	}
	var origin string
	if last.Token != "" { // a key that came in a request may have been copied to the card
		origin = last.key.String()
	}
	entry, err := a.issue(ctx, orderLike(last.Entry, days), last.Certificate.PublicKey, origin, func(tx record.Tx) error {
		now, err := tx.StandingOf(ctx, last.Certificate.SerialNumber)
		if err == nil && now.Revoked() {
			err = BadInput("the card's certificate %s is revoked (%s), so it is not renewed; release a hold, or use --replace with a new card", last.Serial(), now.Reason)
		}
		return err
	})
	if err == nil {
		err = a.deliver(ctx, editor, last.key, entry)
	}
	if err != nil {
		return Issued{}, err
	}
	issued := Issued{Entry: entry}
	for _, old := range found {
		// Revoked and still on the card, it is the one that a browser might offer.
		if err = editor.RemoveCertificate(old.Certificate); err == nil {
			var revoked []record.Entry
			revoked, err = a.Revoke(context.WithoutCancel(ctx), old.Entry, record.Superseded)
			issued.Revoked = append(issued.Revoked, revoked...)
		}
		if err != nil {
			return issued, fmt.Errorf("the card is renewed, but its old certificate %s is not retired: %w", old.Serial(), err)
		}
	}
	return issued, nil
}

// heldBy returns this CA's certificates for the one key that uri means, the last to expire last.
// There are several if a renewal was cut off.
func (a *Authority) heldBy(ctx context.Context, editor *token.Editor, uri pkcs11uri.URI) ([]held, error) {
	onCard, err := editor.Certificates()
	if err != nil {
		return nil, err
	}
	var found []held
	for _, c := range onCard {
		key := editor.URI()
		if key[pkcs11uri.ID], key[pkcs11uri.Object] = c.ID, c.Label; c.Err != nil || !uri.Matches(key) {
			continue
		}
		switch entry, err := a.record.Find(ctx, c.Parsed.SerialNumber); {
		case errors.Is(err, record.ErrUnknown):
		case err != nil:
			return nil, err
		case entry.Certificate.Equal(c.Parsed):
			found = append(found, held{entry, key})
		}
	}
	if len(found) == 0 {
		return nil, BadInput("token %q holds no certificate from this CA that the URI matches; see gateway card list, or issue one with --name", editor.Label)
	}
	for _, other := range found {
		if !sameKey(other.Certificate.PublicKey, found[0].Certificate.PublicKey) {
			return nil, BadInput("the card has several keys from this CA; choose one, such as:\n    %s\n    %s", found[0].key, other.key)
		}
	}
	slices.SortStableFunc(found, func(a, b held) int { return a.Certificate.NotAfter.Compare(b.Certificate.NotAfter) })
	return found, nil
}

// proveKey has the card sign a request with a random name, which crypto/x509 verifies.
func proveKey(key crypto.Signer, public crypto.PublicKey) error {
	if !sameKey(public, key.Public()) {
		return BadInput("the card's key is not the key of its certificate; use --replace with a new card")
	}
	if _, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{DNSNames: []string{rand.Text()}}, key); err != nil {
		return fmt.Errorf("the card cannot sign with its key: %w", err)
	}
	return nil
}
