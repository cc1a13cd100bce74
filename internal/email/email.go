// Package email sends plain text through one SMTP server: signed with S/MIME, and
// encrypted for those recipients who have a certificate for that.
package email

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/mail"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/signature"
)

// Account says how mail goes out. It takes one Round at a time.
type Account struct {
	Server         string // HOST:PORT
	TLS            Mode
	Roots          *x509.CertPool // nil for the system's
	User, Password string
	Hello          string // this machine's name
	From           mail.Address
	Key            signature.Key
	Recipients     *Recipients // nil encrypts nothing
}

// Letter is one e-mail.
type Letter struct {
	ID          string // letters and digits, for the Message-ID
	To          string
	Date        time.Time
	Title, Text string
	Home        string // where the recipient finds the text if it cannot be sent to them
}

// ErrUndeliverable says that trying again will not help.
var ErrUndeliverable = errors.New("undeliverable")

// Round sends letters over one connection, which it makes when it is first needed.
type Round struct {
	account *Account
	ctx     context.Context
	now     time.Time
	log     *slog.Logger
	link    *link
	outage  error
}

// Begin takes up changes to the recipients' certificates. End must follow.
func (a *Account) Begin(ctx context.Context, now time.Time, log *slog.Logger) *Round {
	if a.Recipients != nil {
		if changed, err := a.Recipients.Refresh(); changed && err != nil {
			log.Error("an encryption certificate or CRL is unusable", "error", err.Error())
		}
	}
	return &Round{account: a, ctx: ctx, now: now, log: log}
}

// Unreachable reports whether the round has failed to get a connection. It does not try twice.
func (r *Round) Unreachable() bool { return r.outage != nil }

// End closes the connection.
func (r *Round) End() {
	if r.link != nil {
		r.link.quit()
	}
}

// Send returns nil once the server has taken the letter.
func (r *Round) Send(letter Letter) error {
	to, err := ParseAddress(letter.To)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUndeliverable, err)
	}
	if r.link == nil && r.outage == nil {
		r.link, r.outage = r.account.connect(r.ctx)
	}
	if r.outage != nil {
		return r.outage
	}
	keys, doubt := r.account.Recipients.keysFor(to.Address, r.now)
	if doubt != nil {
		r.log.Warn("e-mail cannot be encrypted, so only a notice goes out", "to", to.Address, "reason", doubt.Error())
		letter.Title, letter.Text = coverTitle, "A message is waiting for you at\n\n"+letter.Home+
			"\n\nIt is not in this e-mail, because no valid encryption certificate could be found for your address."
	}
	message, err := r.account.compose(r.ctx, letter, to, keys, r.now)
	if err != nil {
		return err
	}
	if err = r.link.send(r.account.From, to, message); err != nil && r.link.Reset() != nil {
		r.link.close()
		r.link = nil
	}
	return err
}

// ParseAddress reads one address, with or without a name. The address itself must be ASCII.
func ParseAddress(text string) (mail.Address, error) {
	const longest = 254 // RFC 5321, section 4.5.3.1.3
	a, err := mail.ParseAddress(text)
	if err != nil || len(a.Address) > longest || strings.ContainsFunc(a.Address, func(r rune) bool { return r < ' ' || r > '~' }) {
		return mail.Address{}, fmt.Errorf("%.100q is not one e-mail address in ASCII", text)
	}
	return *a, nil
}

// bare returns an address in angle brackets, quoted as it needs.
func bare(a mail.Address) string { return (&mail.Address{Address: a.Address}).String() }
