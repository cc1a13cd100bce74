package config

import (
	"crypto"
	"crypto/ed25519"
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/email"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

// readMail returns what opens the signing key, which belongs with the opening of the others.
func (r *reader) readMail(n *yamltree.Node) (open func()) {
	if n == nil {
		return func() {}
	}
	s := r.section(n, "server", "tls", "ca", "user", "password", "from", "signing", "encryption")
	a := &email.Account{Hello: r.config.Host}
	r.config.Mail = a
	r.readMailServer(s, a)
	r.readMailLogin(s, a)
	if from, ok := r.Text(r.need(s, "from", "Rolegate <rolegate@example.org>")); ok {
		var err error
		if a.From, err = email.ParseAddress(from); err != nil {
			r.Report(s.get("from"), err.Error(), "write an address, such as Rolegate <rolegate@example.org>")
		}
	}
	a.Recipients = r.readRecipients(s.get("encryption"))
	pair := r.readKeyPair(r.section(r.need(s, "signing", "{certificate: mail.crt, key: mail.key}"), "certificate", "key", "password"))
	return func() { r.openMailKey(pair, a) }
}

func (r *reader) readMailServer(s section, a *email.Account) {
	var ok bool
	if a.Server, ok = r.Text(r.need(s, "server", "smtp.example.org:587")); !ok {
		return
	}
	host, port, err := net.SplitHostPort(a.Server)
	if number, _ := strconv.Atoi(port); err != nil || host == "" || strings.ContainsAny(host, "/@ ") || number < 1 || number > 65535 {
		r.Report(s.get("server"), "the server is not HOST:PORT", "write a name and a port, such as smtp.example.org:587")
		return
	}
	switch {
	case s.get("tls") != nil:
		a.TLS = choice(r, s.get("tls"), map[string]email.Mode{"starttls": email.StartTLS, "implicit": email.ImplicitTLS, "off": email.NoTLS})
	case port == "465":
		a.TLS = email.ImplicitTLS
	case loopback.Is(a.Server) && s.get("ca") == nil:
		a.TLS = email.NoTLS
	}
	if a.TLS == email.NoTLS && !loopback.Is(a.Server) {
		r.Report(s.get("tls"), "only a server on this machine may go without TLS", "write starttls or implicit")
	}
	if ca := s.get("ca"); ca != nil {
		roots, err := certs.ReadCertificates(r.path(ca, ""))
		if err != nil {
			r.Report(ca, err.Error(), "name the CA of the mail server's certificate")
		} else if a.TLS == email.NoTLS {
			r.Report(ca, "ca has no effect without TLS", "remove it, or tls: off")
		}
		a.Roots = x509.NewCertPool()
		for _, root := range roots {
			a.Roots.AddCert(root)
		}
	}
}

func (r *reader) readMailLogin(s section, a *email.Account) {
	if s.get("user") == nil && s.get("password") == nil {
		return
	}
	secret := func(n *yamltree.Node) string {
		text, err := pki.ReadSecret(n.Text, r.dir)
		if err != nil {
			r.Report(n, err.Error(), "put it there")
		}
		return text
	}
	if a.User = r.text(r.need(s, "user", "rolegate")); namesSecret(a.User) {
		a.User = secret(s.get("user"))
	}
	if password := r.need(s, "password", "file:smtp-password"); r.checkPassword(password) {
		a.Password = secret(password)
	}
}

func (r *reader) readRecipients(n *yamltree.Node) *email.Recipients {
	if n == nil {
		return nil
	}
	s := r.section(n, "certificates", "crls")
	folder := func(n *yamltree.Node) string {
		if _, ok := r.Text(n); !ok {
			return ""
		}
		path := r.path(n, "")
		if _, err := os.Stat(path); err != nil {
			r.Report(n, fmt.Sprintf("%s cannot be found", path), "name a folder that exists, even if it is empty")
		}
		return path
	}
	recipients := &email.Recipients{Certificates: folder(r.need(s, "certificates", "recipients")), CRLs: folder(s.get("crls"))}
	if len(r.Problems) == 0 {
		if _, err := recipients.Refresh(); err != nil {
			r.warn(n, err.Error(), "mend or remove it; until then, whoever has no valid certificate gets only a notice")
		}
	}
	return recipients
}

func (r *reader) openMailKey(pair keyPair, a *email.Account) {
	opened, _ := r.open(pair)
	if opened.Leaf == nil {
		return
	}
	a.Key.Signer = opened.PrivateKey.(crypto.Signer)
	for _, der := range opened.Certificate {
		certificate, _ := x509.ParseCertificate(der) // It has been parsed before.
		a.Key.Chain = append(a.Key.Chain, certificate)
	}
	if _, edwards := opened.Leaf.PublicKey.(ed25519.PublicKey); edwards {
		r.Report(pair.key, "an Ed25519 key cannot sign e-mail", "use an RSA or ECDSA key")
	} else if err := a.CheckSigner(); err != nil {
		r.warn(pair.key, err.Error(), "get an S/MIME certificate for the address in from, or mail programs will distrust the signature")
	}
}
