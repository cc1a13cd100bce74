package ca

import (
	"context"
	"errors"
	"fmt"

	"github.com/rolegate/rolegate/internal/ca/record"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

const loginLabel = "login"

// Issued is a certificate that is on its card, and those that it has put out of use.
// It may come with an error, if something was left undone after that.
type Issued struct {
	record.Entry
	Revoked []record.Entry
}

// IssueCard has a card make a key, and writes the key's certificate to it. If
// that fails, the card is left as it was.
func (a *Authority) IssueCard(ctx context.Context, order Order, card TokenKey) (Issued, error) {
	if _, err := a.template(order); err != nil { // before a PIN is typed in vain
		return Issued{}, err
	}
	editor, at, err := a.edit(card)
	if err != nil {
		return Issued{}, err
	}
	defer editor.Close()
	label := string(order.profile)
	if order.profile == Card {
		label = loginLabel
	}
	key, uri, err := generate(editor, at, card.Type, label)
	if errors.Is(err, token.ErrOccupied) {
		return Issued{}, fmt.Errorf("%w\nto renew the card, use --renew", err)
	} else if err != nil {
		return Issued{}, err
	}
	var entry record.Entry
	if err = proveKey(key, key.Public()); err == nil {
		entry, err = a.issue(ctx, order, key.Public(), uri.String(), nil)
	}
	if err == nil {
		err = a.deliver(ctx, editor, uri, entry)
	}
	if err != nil {
		return Issued{}, errors.Join(err, key.Destroy())
	}
	return Issued{Entry: entry}, nil
}

// deliver writes a certificate to its card, or else revokes it: nobody will ever hold it.
func (a *Authority) deliver(ctx context.Context, editor *token.Editor, key pkcs11uri.URI, entry record.Entry) error {
	err := editor.WriteCertificate(key[pkcs11uri.ID], key[pkcs11uri.Object], entry.Certificate)
	if err != nil {
		_, unrevoked := a.Revoke(context.WithoutCancel(ctx), entry, record.Cessation)
		return errors.Join(err, unrevoked)
	}
	return nil
}

// ReplaceCard gives a new card the names of a lost one. Only when that has
// worked does it revoke every certificate of the lost key.
func (a *Authority) ReplaceCard(ctx context.Context, lost record.Entry, days int, card TokenKey) (Issued, error) {
	if Profile(lost.Profile) == Responder {
		return Issued{}, BadInput("%s is the OCSP responder's; find the card with gateway ca list", lost.Serial())
	}
	issued, err := a.IssueCard(ctx, orderLike(lost, days), card)
	if err != nil {
		return Issued{}, err
	}
	if issued.Revoked, err = a.Revoke(context.WithoutCancel(ctx), lost, record.KeyCompromise); err != nil {
		err = fmt.Errorf("the new card is ready, but the lost one may still work: %w\nrun gateway ca revoke --reason key-compromise %s", err, lost.Serial())
	}
	return issued, err
}
