package ca

import (
	"context"
	"errors"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/ca/record"
)

// Status is where a certificate stands now.
type Status string

// A revoked certificate stays so after it has expired.
const (
	Valid   Status = "valid"
	OnHold  Status = "on-hold"
	Revoked Status = "revoked"
	Expired Status = "expired"
)

// Description is a certificate for people and scripts. All its text is printable.
type Description struct {
	Serial    string       `json:"serial"`
	Profile   Profile      `json:"profile"`
	Status    Status       `json:"status"`
	Subject   string       `json:"subject"`
	Names     []certs.Name `json:"names"` // to enrol, if it can log in
	Hosts     []string     `json:"hosts,omitempty"`
	NotBefore time.Time    `json:"not_before"`
	NotAfter  time.Time    `json:"not_after"`
	Token     string       `json:"token,omitempty"`
	RevokedAt time.Time    `json:"revoked_at,omitzero"`
	Reason    string       `json:"reason,omitempty"`
	PEM       string       `json:"certificate"`
}

// Describe judges an entry at the present time.
func (f *Folder) Describe(e record.Entry) Description {
	c := e.Certificate
	d := Description{
		Serial: e.Serial(), Profile: Profile(e.Profile), Status: f.status(e), Subject: SubjectOf(c), Names: certs.Names(c),
		Hosts: slices.Clone(c.DNSNames), NotBefore: c.NotBefore, NotAfter: c.NotAfter, Token: e.Token, PEM: string(PEM(c)),
	}
	for _, address := range c.IPAddresses {
		d.Hosts = append(d.Hosts, address.String())
	}
	if e.Revoked() {
		d.RevokedAt, d.Reason = e.Since, e.Reason.String()
	}
	return d
}

func (f *Folder) status(e record.Entry) Status {
	switch {
	case e.Reason == record.Hold:
		return OnHold
	case e.Revoked():
		return Revoked
	case f.now().After(e.Certificate.NotAfter):
		return Expired
	}
	return Valid
}

// List returns all that the CA has issued, the oldest first.
func (f *Folder) List(ctx context.Context) ([]record.Entry, error) { return f.record.All(ctx) }

var hexDigits = regexp.MustCompile(`^[0-9a-f]{1,40}$`)

// Find returns the certificate with a serial number, written as OpenSSL, a browser or the log shows it.
func (f *Folder) Find(ctx context.Context, serial string) (record.Entry, error) {
	digits := strings.NewReplacer("serial=", "", "0x", "", ":", "", " ", "").Replace(strings.ToLower(strings.TrimSpace(serial)))
	if !hexDigits.MatchString(digits) {
		return record.Entry{}, BadInput("%q is not a serial number in hex; find it with gateway ca list", serial)
	}
	number, _ := new(big.Int).SetString(digits, 16)
	entry, err := f.record.Find(ctx, number)
	if errors.Is(err, record.ErrUnknown) {
		err = BadInput("%w; find it with gateway ca list", err)
	}
	return entry, err
}

// OthersValid returns the further valid certificates of an entry's subject.
func (f *Folder) OthersValid(ctx context.Context, e record.Entry) ([]record.Entry, error) {
	others, err := f.record.WithSubject(ctx, e.Certificate)
	return slices.DeleteFunc(others, func(o record.Entry) bool { return o.Serial() == e.Serial() || f.status(o) != Valid }), err
}
