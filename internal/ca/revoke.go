package ca

import (
	"context"
	"fmt"

	"github.com/rolegate/rolegate/internal/ca/record"
)

// Revoke revokes a certificate, holds it or releases it, and publishes a CRL. A
// compromised key loses all its certificates. Revoking again does no harm.
//
// It returns the certificates concerned, as they now stand.
func (a *Authority) Revoke(ctx context.Context, e record.Entry, reason record.Reason) ([]record.Entry, error) {
	var concerned []record.Entry
	// The CRL is a step of its own, so that a token that fails to sign cannot undo a revocation.
	err := a.record.Update(ctx, func(tx record.Tx) error {
		sameKey, err := tx.WithKey(ctx, e.Certificate)
		if err != nil {
			return err
		}
		for _, one := range sameKey {
			if one.Serial() != e.Serial() && reason != record.KeyCompromise {
				continue
			}
			if one, err = a.change(ctx, tx, one, reason); err != nil {
				return err
			}
			concerned = append(concerned, one)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if _, err := a.PublishCRL(context.WithoutCancel(ctx)); err != nil {
		return concerned, fmt.Errorf("the change to %s is on record, but not yet in %s: %w; mend that, and run gateway ca crl", e.Serial(), CRLFile, err)
	}
	return concerned, nil
}

func (a *Authority) change(ctx context.Context, tx record.Tx, e record.Entry, reason record.Reason) (record.Entry, error) {
	final := a.status(e) == Revoked
	switch {
	case final && (reason == record.Hold || reason == record.Release):
		return e, BadInput("%s is revoked for good (%s); issue a new certificate", e.Serial(), e.Reason)
	case !e.Revoked() && reason == record.Release:
		return e, BadInput("%s is not on hold; see gateway ca list", e.Serial())
	case final && reason != record.KeyCompromise, e.Revoked() && reason == e.Reason:
		return e, nil
	}
	if err := tx.Change(ctx, e, reason, a.now()); err != nil {
		return e, err
	}
	return tx.Find(ctx, e.Certificate.SerialNumber)
}
