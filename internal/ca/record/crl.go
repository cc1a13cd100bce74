package record

import (
	"context"
	"crypto/x509"
	"fmt"
	"math/big"
	"time"
)

// Edition describes the latest CRL.
type Edition struct {
	Number                 int64
	ThisUpdate, NextUpdate time.Time
	Outdated               bool // something was revoked or released since
}

// Edition is cheap, whatever the size of the CRL.
func (v View) Edition(ctx context.Context) (Edition, error) {
	var e Edition
	var this, next int64
	err := v.from.QueryRowContext(ctx, `SELECT crl_number, this_update, next_update, EXISTS (SELECT 1 FROM changes WHERE id > last_change) FROM authority`).
		Scan(&e.Number, &this, &next, &e.Outdated)
	e.ThisUpdate, e.NextUpdate = time.Unix(this, 0).UTC(), time.Unix(next, 0).UTC()
	return e, err
}

// CRL returns the latest CRL in DER.
func (v View) CRL(ctx context.Context) (number int64, der []byte, err error) {
	err = v.from.QueryRowContext(ctx, `SELECT crl_number, crl FROM authority`).Scan(&number, &der)
	return number, der, err
}

// Revoked returns what the next CRL must list.
func (t Tx) Revoked(ctx context.Context) ([]x509.RevocationListEntry, error) {
	rows, err := t.tx.QueryContext(ctx, `SELECT serial, revoked, reason FROM certificates WHERE revoked IS NOT NULL ORDER BY id`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var list []x509.RevocationListEntry
	for rows.Next() {
		var text string
		var since int64
		var reason int
		if err := rows.Scan(&text, &since, &reason); err != nil {
			return nil, err
		}
		serial, ok := new(big.Int).SetString(text, 16)
		if !ok {
			return nil, fmt.Errorf("the record is damaged at the serial number %q; restore it from a backup", text)
		}
		list = append(list, x509.RevocationListEntry{SerialNumber: serial, RevocationTime: time.Unix(since, 0), ReasonCode: reason})
	}
	return list, rows.Err()
}

// SetCRL keeps a CRL that was made from Revoked in the same transaction.
func (t Tx) SetCRL(ctx context.Context, e Edition, der []byte) error {
	_, err := t.tx.ExecContext(ctx,
		`UPDATE authority SET crl = $1, crl_number = $2, this_update = $3, next_update = $4, last_change = (SELECT coalesce(max(id), 0) FROM changes)`,
		der, e.Number, e.ThisUpdate.Unix(), e.NextUpdate.Unix())
	return err
}
