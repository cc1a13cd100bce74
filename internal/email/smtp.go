package email

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail/smtp"

	"github.com/rolegate/rolegate/internal/loopback"
)

// Mode says how the connection to the server is protected.
type Mode int

// The modes. StartTLS never falls back to clear text.
const (
	StartTLS Mode = iota
	ImplicitTLS
	NoTLS
)

// patience bounds the login, and each letter.
const patience = time.Minute

type link struct {
	*smtp.Client
	raw     net.Conn
	unwatch func() bool
}

func (a *Account) connect(ctx context.Context) (*link, error) {
	raw, err := loopback.Transport(nil).DialContext(ctx, "tcp", a.Server)
	if err != nil {
		return nil, err
	}
	l := &link{raw: raw, unwatch: context.AfterFunc(ctx, func() { _ = raw.Close() })}
	if err := l.open(a); err != nil {
		l.close()
		return nil, fmt.Errorf("mail server %s: %w", a.Server, err)
	}
	return l, nil
}

func (l *link) open(a *Account) error {
	host, _, _ := net.SplitHostPort(a.Server)
	config, conn := &tls.Config{ServerName: host, RootCAs: a.Roots}, l.raw
	if a.TLS == ImplicitTLS {
		conn = tls.Client(conn, config)
	}
	err := l.raw.SetDeadline(time.Now().Add(patience))
	if err != nil {
		return err
	}
	if l.Client, err = smtp.NewClient(conn, host); err != nil {
		return err
	}
	l.SkipSMTPUTF8(true) // All is ASCII, and a relay may bounce what asks for more.
	if err := l.Hello(a.Hello); err != nil {
		return err
	}
	if a.TLS == StartTLS {
		if offered, _ := l.Extension("STARTTLS"); !offered {
			return errors.New("it does not offer STARTTLS")
		}
		if err := l.StartTLS(config); err != nil {
			return err
		}
	}
	if a.User == "" {
		return nil
	}
	switch _, offered := l.Extension("AUTH"); {
	case slices.Contains(strings.Fields(offered), "PLAIN"):
		return l.Auth(smtp.PlainAuth("", a.User, a.Password, host, a.TLS == NoTLS))
	case slices.Contains(strings.Fields(offered), "LOGIN"):
		return l.Auth(smtp.LoginAuth(a.User, a.Password, host, a.TLS == NoTLS))
	}
	return errors.New("it offers neither AUTH PLAIN nor AUTH LOGIN")
}

func (l *link) send(from, to mail.Address, message []byte) error {
	if err := l.raw.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	// A refusal of the sender is the site's to mend, so the letter waits.
	if err := l.Mail(bare(from)); err != nil {
		return err
	}
	if err := l.Rcpt(bare(to)); err != nil {
		return final(err)
	}
	data, err := l.Data()
	if err != nil {
		return final(err)
	}
	if _, err := data.Write(message); err != nil {
		l.close() // Nothing else may follow half a letter.
		return err
	}
	return final(data.Close())
}

// final marks a permanent refusal, other than for want of a login (RFC 4954, section 6).
func final(err error) error {
	if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code/100 == 5 && reply.Code != 530 {
		return fmt.Errorf("%w: %w", ErrUndeliverable, err)
	}
	return err
}

func (l *link) quit() {
	_ = l.Quit() // The letters have been taken either way.
	l.close()
}

func (l *link) close() {
	l.unwatch()
	_ = l.raw.Close()
}
