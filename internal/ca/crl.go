package ca

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"os"
	"time"

	"github.com/rolegate/rolegate/internal/ca/record"
)

// Published describes a new CRL.
type Published struct {
	File       string    `json:"file"`
	Number     int64     `json:"number"`
	ThisUpdate time.Time `json:"this_update"`
	NextUpdate time.Time `json:"next_update"`
	Entries    int       `json:"entries"`
}

// PublishCRL signs a new CRL, and replaces the folder's file with it.
func (a *Authority) PublishCRL(ctx context.Context) (Published, error) {
	var published Published
	err := a.record.Update(ctx, func(tx record.Tx) error {
		last, err := tx.Edition(ctx)
		if err != nil {
			return err
		}
		revoked, err := tx.Revoked(ctx)
		if err != nil {
			return err
		}
		next := a.editionAfter(last)
		der, err := x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
			Number: big.NewInt(next.Number), ThisUpdate: next.ThisUpdate, NextUpdate: next.NextUpdate, RevokedCertificateEntries: revoked,
		}, a.Certificate, a.signer)
		if err != nil {
			return fmt.Errorf("signing the CRL: %w", err)
		}
		published = Published{a.Path(CRLFile), next.Number, next.ThisUpdate, next.NextUpdate, len(revoked)}
		return tx.SetCRL(ctx, next, der)
	})
	if err != nil {
		return Published{}, err
	}
	return published, a.writeCRL(ctx)
}

func (a *Authority) editionAfter(last record.Edition) record.Edition {
	now := a.now().UTC().Truncate(time.Second)
	// Clients take the latest date for the latest list, so a clock that was set back a little must not show.
	if last.ThisUpdate.After(now) && last.ThisUpdate.Before(now.Add(clockSkew)) {
		now = last.ThisUpdate
	}
	// Following the clock, the number goes on rising after a backup is restored.
	return record.Edition{Number: max(last.Number+1, now.Unix()), ThisUpdate: now, NextUpdate: now.Add(a.Settings.CRLLifetime)}
}

// writeCRL holds the record's lock, so that a slow process cannot put an older list back.
func (f *Folder) writeCRL(ctx context.Context) error {
	return f.record.Update(ctx, func(tx record.Tx) error {
		_, der, err := tx.CRL(ctx)
		if err != nil {
			return err
		}
		text := pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: der})
		if old, _ := os.ReadFile(f.Path(CRLFile)); bytes.Equal(old, text) {
			return nil
		}
		return ReplaceFile(f.Path(CRLFile), text)
	})
}

// RenewCRL publishes a CRL if the last is halfway through its life, or lacks a change.
func (a *Authority) RenewCRL(ctx context.Context) (renewed bool, err error) {
	last, err := a.record.Edition(ctx)
	if err != nil || !last.Outdated && fresh(last.ThisUpdate, last.NextUpdate, a.now()) {
		return false, err
	}
	_, err = a.PublishCRL(ctx)
	return err == nil, err
}

// fresh reports whether now is in the first half of a lifetime. What was dated by a clock far ahead is not.
func fresh(start, end, now time.Time) bool {
	return now.After(start.Add(-clockSkew)) && now.Before(start.Add(end.Sub(start)/2))
}
