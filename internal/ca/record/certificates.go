package record

import (
	"context"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"math/big"
	"time"
)

// ErrUnknown means that no certificate on record has a serial number.
var ErrUnknown = errors.New("is not on record")

// Entry is a certificate that the CA has issued.
type Entry struct {
	Certificate *x509.Certificate
	Profile     string
	Token       string // the URI of its key, if that was made on a token
	Standing
}

// Standing says whether a certificate is revoked. The zero value is not.
type Standing struct {
	Since  time.Time
	Reason Reason
}

// Revoked is true during a hold too.
func (s Standing) Revoked() bool { return !s.Since.IsZero() }

func standing(since sql.NullInt64, reason Reason) Standing {
	if !since.Valid {
		return Standing{}
	}
	return Standing{time.Unix(since.Int64, 0).UTC(), reason}
}

// Serial returns the certificate's serial number as OpenSSL prints it.
func (e Entry) Serial() string { return serialText(e.Certificate.SerialNumber) }

func serialText(serial *big.Int) string { return fmt.Sprintf("%X", serial) }

// All returns every certificate, the oldest first.
func (v View) All(ctx context.Context) ([]Entry, error) { return v.entries(ctx, `TRUE`) }

// WithKey returns the certificates for the same key as c.
func (v View) WithKey(ctx context.Context, c *x509.Certificate) ([]Entry, error) {
	return v.entries(ctx, `public_key = $1`, c.RawSubjectPublicKeyInfo)
}

// WithSubject returns the certificates with the same subject as c.
func (v View) WithSubject(ctx context.Context, c *x509.Certificate) ([]Entry, error) {
	return v.entries(ctx, `subject = $1`, c.RawSubject)
}

// Find returns one certificate, or ErrUnknown.
func (v View) Find(ctx context.Context, serial *big.Int) (Entry, error) {
	found, err := v.entries(ctx, `serial = $1`, serialText(serial))
	if err != nil {
		return Entry{}, err
	}
	if len(found) == 0 {
		return Entry{}, fmt.Errorf("the serial number %X %w", serial, ErrUnknown)
	}
	return found[0], nil
}

// StandingOf is Find without the cost of reading the certificate.
func (v View) StandingOf(ctx context.Context, serial *big.Int) (Standing, error) {
	var since sql.NullInt64
	var reason Reason
	err := v.from.QueryRowContext(ctx, `SELECT revoked, reason FROM certificates WHERE serial = $1`, serialText(serial)).Scan(&since, &reason)
	if errors.Is(err, sql.ErrNoRows) {
		err = ErrUnknown
	}
	return standing(since, reason), err
}

func (v View) entries(ctx context.Context, condition string, values ...any) ([]Entry, error) {
	rows, err := v.from.QueryContext(ctx, `SELECT der, profile, token, revoked, reason FROM certificates WHERE `+condition+` ORDER BY id`, values...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var found []Entry
	for rows.Next() {
		var e Entry
		var der []byte
		var since sql.NullInt64
		if err := rows.Scan(&der, &e.Profile, &e.Token, &since, &e.Reason); err != nil {
			return nil, err
		}
		if e.Certificate, err = x509.ParseCertificate(der); err != nil {
			return nil, fmt.Errorf("the record is damaged; restore it from a backup: %w", err)
		}
		e.Standing = standing(since, e.Reason)
		found = append(found, e)
	}
	return found, rows.Err()
}

// Add puts a new certificate on record.
func (t Tx) Add(ctx context.Context, e Entry) error {
	c := e.Certificate
	_, err := t.tx.ExecContext(ctx, `INSERT INTO certificates (serial, profile, token, subject, public_key, der) VALUES ($1, $2, $3, $4, $5, $6)`,
		e.Serial(), e.Profile, e.Token, c.RawSubject, c.RawSubjectPublicKeyInfo, c.Raw)
	return err
}

// Change revokes a certificate, or with Release ends its hold. One that is
// revoked already keeps its date.
func (t Tx) Change(ctx context.Context, e Entry, reason Reason, now time.Time) error {
	var err error
	if reason == Release {
		_, err = t.tx.ExecContext(ctx, `UPDATE certificates SET revoked = NULL, reason = 0 WHERE serial = $1`, e.Serial())
	} else {
		_, err = t.tx.ExecContext(ctx, `UPDATE certificates SET revoked = coalesce(revoked, $1), reason = $2 WHERE serial = $3`, now.Unix(), reason, e.Serial())
	}
	if err == nil {
		_, err = t.tx.ExecContext(ctx, `INSERT INTO changes (serial, made, reason) VALUES ($1, $2, $3)`, e.Serial(), now.Unix(), reason)
	}
	return err
}
