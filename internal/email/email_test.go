package email_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/email"
	"github.com/rolegate/rolegate/internal/email/mailtest"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/testsite"
)

const anna, secretTitle, secretText = "anna@example.org", "Pay rise for Ben", "He gets nine thousand."

var letter = email.Letter{ID: "1", To: anna, Date: time.Now(), Title: secretTitle, Text: secretText, Home: "https://gateway.localhost/"}

func account(s *testsite.Site) *email.Account {
	s.T.Helper()
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	s.T.Cleanup(c.Close)
	return c.Mail
}

func send(t *testing.T, a *email.Account, l email.Letter) error {
	round := a.Begin(t.Context(), time.Now(), slog.New(slog.DiscardHandler))
	defer round.End()
	return round.Send(l)
}

func rsaKey(s *testsite.Site, bits int) crypto.Signer {
	key, err := rsa.GenerateKey(rand.Reader, bits)
	s.Must(err)
	return key
}

func TestOpenSSLVerifiesEveryKindOfKeyAndNoticesAChange(t *testing.T) {
	s := testsite.New(t, time.Now())
	server := mailtest.Start(s, "off", "")
	mailtest.Configure(s, server.Address, "")
	a := account(s)
	p384, err := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	s.Must(err)
	for key, hash := range map[crypto.Signer]string{a.Key.Signer: "sha-256", p384: "sha-384", rsaKey(s, 2048): "sha-256"} {
		a.Key.Signer, a.Key.Chain[0] = key, s.Issue(mailtest.Template(a.From.Address, x509.KeyUsageDigitalSignature), key).Certificate
		s.Must(send(t, a, letter))
		got := server.Next()
		if text := got.Text(nil); text != secretText+"\n" || got.Title != secretTitle || !strings.Contains(got.Header.Get("Content-Type"), "micalg="+hash) {
			t.Errorf("got %q in\n%s", text, got.Raw)
		}
		got.Raw = strings.Replace(got.Raw, "nine", "five", 1)
		if _, err := got.Open(nil); err == nil {
			t.Error("a changed text verifies")
		}
	}
	a.Key.Chain[0].NotAfter = time.Now().Add(-time.Minute)
	if err := send(t, a, letter); err == nil || errors.Is(err, email.ErrUndeliverable) || server.Count() != 3 {
		t.Errorf("with an expired certificate: %v", err)
	}
}

func TestTheSigningKeyMaySitOnAToken(t *testing.T) {
	s := testsite.New(t, time.Now())
	server := mailtest.Start(s, "off", "")
	mailtest.Configure(s, server.Address, "")
	tokens, err := softhsm.Create(t.TempDir())
	s.Must(err)
	id := s.Issue(mailtest.Template("gateway@example.org", x509.KeyUsageDigitalSignature), nil)
	s.Must(tokens.AddCard("mail", "123456", id.Key, id.Certificate))
	tokens.Setenv(t.Setenv)
	s.Write("pin", "123456")
	s.Edit("gateway.yaml", "key: mail.pem, certificate: mail.pem", fmt.Sprintf("key: %q", tokens.URI("mail")+"&pin-source=file:pin"))
	s.Must(send(t, account(s), letter))
	if text := server.Next().Text(nil); text != secretText+"\n" {
		t.Error(text)
	}
}

func TestTextAddsNoHeaderAndNoRecipient(t *testing.T) {
	s := testsite.New(t, time.Now())
	server := mailtest.Start(s, "off", "")
	mailtest.Configure(s, server.Address, "")
	a := account(s)
	for _, text := range []string{
		"x\r\nBcc: eve@example.org\r\n\r\nbody", "x\nBcc: eve@example.org", "=?utf-8?q?other_words?=",
		"x\r\n.\r\nRCPT TO:<eve@example.org>\r\n.", "From here on \nFrom " + strings.Repeat("Grüße 漢字 ", 200),
	} {
		l := letter
		l.Title, l.Text = text, text
		s.Must(send(t, a, l))
		got := server.Next()
		names := fmt.Sprint(slices.Sorted(maps.Keys(got.Header)))
		if names != "[Auto-Submitted Content-Type Date Envelope-To From Message-Id Mime-Version Subject To]" || got.Header.Get("Envelope-To") != anna ||
			got.Title != text || got.Text(nil) != strings.ReplaceAll(text, "\r\n", "\n")+"\n" {
			t.Errorf("%q became\n%s", text, got.Raw)
		}
		for line := range strings.Lines(got.Raw) {
			if len(line) > 80 || strings.HasPrefix(line, "From ") || strings.ContainsFunc(line, func(r rune) bool { return r > '~' }) {
				t.Errorf("a relay may change the line %q", line)
			}
		}
	}
	for _, to := range []string{anna + "\r\nBcc: eve@example.org", anna + ", eve@example.org", anna + "> NOTIFY=NEVER", "anna", "änna@example.org"} {
		l := letter
		l.To = to
		if err := send(t, a, l); !errors.Is(err, email.ErrUndeliverable) || server.Count() != 5 {
			t.Errorf("to %q: %v", to, err)
		}
	}
}

func TestALetterIsEncryptedOrHeldBackWhereThereIsACertificate(t *testing.T) {
	s := testsite.New(t, time.Now())
	server := mailtest.Start(s, "off", "")
	mailtest.Configure(s, server.Address, "encryption: {certificates: recipients}")
	s.Write("recipients/.keep", "")
	a, key := account(s), rsaKey(s, 2048)
	issue := func(key crypto.Signer, change func(*x509.Certificate)) string {
		template := mailtest.Template("Anna@Example.org", x509.KeyUsageKeyEncipherment)
		change(template)
		return string(s.Issue(template, key).CertificatePEM())
	}
	reader := s.Issue(mailtest.Template("Anna@Example.org", x509.KeyUsageKeyEncipherment), key)
	old := mailtest.Template("", x509.KeyUsageKeyEncipherment)
	old.EmailAddresses, old.Subject.ExtraNames = nil, []pkix.AttributeTypeAndValue{{Type: asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 1}, Value: anna}}
	oldStyle := s.Issue(old, key)
	good, root := string(reader.CertificatePEM()), s.Read("root.crt")
	s.Write("anna.crt", good)
	bundle, err := exec.Command("openssl", "crl2pkcs7", "-nocrl", "-certfile", s.Path("root.crt"), "-certfile", s.Path("anna.crt"), "-outform", "DER").Output()
	s.Must(err)
	expired := issue(key, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Hour) })

	const clear, notice, encrypted = "clear", "notice", "encrypted"
	check := func(name, want string, reader *exampleca.Identity, files ...string) {
		s.Must(os.RemoveAll(s.Path("recipients")))
		for i, content := range files {
			s.Write(fmt.Sprintf("recipients/%s %d.cer", name, i), content)
		}
		s.Must(send(t, a, letter))
		got := server.Next()
		text, err := got.Open(reader)
		exposed := strings.Contains(got.Raw, secretTitle) || strings.Contains(got.Raw, secretText)
		if err != nil || exposed != (want == clear) || (text == secretText+"\n") == (want == notice) || want == notice && !strings.Contains(text, letter.Home) {
			t.Errorf("%s: want it %s, got %v and\n%s", name, want, err, got.Raw)
		}
		if want == encrypted {
			cmd := exec.Command("openssl", "cms", "-cmsout", "-print")
			cmd.Stdin = strings.NewReader(got.Raw)
			if parts, _ := cmd.Output(); !strings.Contains(string(parts), "aes-256-cbc") {
				t.Errorf("%s: encrypted as\n%s", name, parts)
			}
		}
	}
	check("PEM", encrypted, reader, good)
	check("DER", encrypted, reader, string(reader.Certificate.Raw))
	check("base64", encrypted, reader, base64.StdEncoding.EncodeToString(reader.Certificate.Raw))
	check("PKCS7", encrypted, reader, string(bundle))
	check("address in the subject", encrypted, oldStyle, string(oldStyle.CertificatePEM()))
	check("renewed", encrypted, reader, expired, good)
	check("beside a damaged file", encrypted, reader, "junk", good)
	check("somebody else's", clear, nil, issue(key, func(c *x509.Certificate) { c.EmailAddresses = []string{"ben@example.org"} }))
	check("for signing", clear, nil, issue(key, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageDigitalSignature }))
	check("expired", notice, nil, expired)
	check("not yet valid", notice, nil, issue(key, func(c *x509.Certificate) {
		c.NotBefore, c.NotAfter = time.Now().Add(time.Hour), time.Now().Add(2*time.Hour)
	}))
	check("weak", notice, nil, issue(rsaKey(s, 1024), func(*x509.Certificate) {}))
	check("elliptic", notice, nil, issue(nil, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyAgreement }))
	check("cut short", notice, nil, good[:200])
	check("no folder", notice, nil)

	a.Recipients.CRLs = s.Path("crls")
	check("not revoked", encrypted, reader, root, good)
	check("without its CA", notice, nil, good)
	s.Revoke(reader)
	check("revoked", notice, nil, root, good)
}

func TestTLSAndLogin(t *testing.T) {
	t.Setenv("SMTP_USER", "gateway")
	for _, c := range []struct{ offered, keys, failure string }{
		{"starttls", "ca: root.crt, user: env:SMTP_USER, password: file:right", ""},
		{"implicit", "tls: implicit, ca: root.crt, user: gateway, password: file:right", ""},
		{"starttls", "ca: root.crt, user: gateway, password: file:wrong", "535"},
		{"starttls", "ca: root.crt", "530"},
		{"starttls", "tls: starttls, user: gateway, password: file:right", "unknown authority"},
		{"off", "tls: starttls, user: gateway, password: file:right", "does not offer STARTTLS"},
	} {
		s := testsite.New(t, time.Now())
		server := mailtest.Start(s, c.offered, "gateway:open sesame")
		s.Write("right", "open sesame\r\n")
		s.Write("wrong", "open barley")
		mailtest.Configure(s, server.Address, c.keys)
		err := send(t, account(s), letter)
		if c.failure == "" && (err != nil || server.Count() != 1) ||
			c.failure != "" && (!strings.Contains(fmt.Sprint(err), c.failure) || errors.Is(err, email.ErrUndeliverable) || server.Count() != 0) {
			t.Errorf("%+v: got %v and %d e-mails", c, err, server.Count())
		}
	}
}
