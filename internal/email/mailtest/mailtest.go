// Package mailtest runs aiosmtpd for a test, and reads what arrives there with OpenSSL.
package mailtest

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	_ "embed"
	"fmt"
	"io"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

//go:embed server.py
var script string

// Server is an SMTP server whose certificate is from the site's CA.
type Server struct {
	Address string
	site    *testsite.Site
	taken   int
}

// Start takes a mode as in gateway.yaml, and the USER:PASSWORD to demand, if any.
func Start(s *testsite.Site, mode, login string) *Server {
	s.T.Helper()
	id := s.Issue(exampleca.Server("127.0.0.1"), nil)
	s.Write("smtp/server.pem", pemOf(s, id))
	// Debian's own Python, which sees Debian's packages.
	cmd := exec.Command("/usr/bin/python3", "-W", "ignore", "-c", script, mode, login)
	cmd.Dir, cmd.Stderr = s.Path("smtp"), os.Stderr
	in, err := cmd.StdinPipe()
	s.Must(err)
	out, err := cmd.StdoutPipe()
	s.Must(err)
	s.Must(cmd.Start())
	s.T.Cleanup(func() { _, _ = in.Close(), cmd.Wait() })
	var port int
	if _, err := fmt.Fscan(out, &port); err != nil {
		s.T.Fatalf("aiosmtpd did not start (%v); run scripts/install-missing tests", err)
	}
	return &Server{Address: fmt.Sprintf("127.0.0.1:%d", port), site: s}
}

// Template is for an S/MIME certificate.
func Template(address string, usage x509.KeyUsage) *x509.Certificate {
	return &x509.Certificate{
		Subject: pkix.Name{CommonName: address}, EmailAddresses: []string{address},
		KeyUsage: usage, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageEmailProtection},
	}
}

// Configure has a site send through an address, with a new key in mail.pem and further keys as on one line of YAML.
func Configure(s *testsite.Site, address, keys string) {
	s.Write("mail.pem", pemOf(s, s.Issue(Template("gateway@example.org", x509.KeyUsageDigitalSignature), nil)))
	s.Edit("gateway.yaml", "routes:", fmt.Sprintf(`mail: {server: %q, from: "Gateway <gateway@example.org>", signing: {key: mail.pem, certificate: mail.pem}, %s}`, address, keys)+"\nroutes:")
}

func pemOf(s *testsite.Site, id *exampleca.Identity) string {
	key, err := id.KeyPEM()
	s.Must(err)
	return string(key) + string(id.CertificatePEM())
}

// Refuse has every recipient answered with reply, or accepted again if that is empty.
func (m *Server) Refuse(reply string) {
	if reply == "" {
		m.site.Must(os.Remove(m.site.Path("smtp/refusal")))
		return
	}
	m.site.Write("smtp/refusal", reply)
}

// Count returns how many e-mails have arrived.
func (m *Server) Count() int {
	files, _ := filepath.Glob(m.site.Path("smtp/*.eml"))
	return len(files)
}

// Mail is an e-mail as it arrived, behind the header Envelope-To.
type Mail struct {
	Raw    string
	Header mail.Header
	Title  string
	site   *testsite.Site
}

// Next waits for the next e-mail.
func (m *Server) Next() Mail {
	s := m.site
	s.T.Helper()
	if m.taken++; !testsite.Eventually(func() bool { return m.Count() >= m.taken }) {
		s.T.Fatal("no e-mail arrived")
	}
	got := Mail{Raw: s.Read(fmt.Sprintf("smtp/%04d.eml", m.taken)), site: s}
	parsed, err := mail.ReadMessage(strings.NewReader(got.Raw))
	s.Must(err)
	got.Header = parsed.Header
	got.Title, err = new(mime.WordDecoder).DecodeHeader(got.Header.Get("Subject"))
	s.Must(err)
	return got
}

// Open has openssl smime decrypt the e-mail, if there is a reader, and verify it. It returns the signed text.
func (m Mail) Open(reader *exampleca.Identity) (string, error) {
	entity, err := []byte(m.Raw), error(nil)
	if reader != nil {
		m.site.Write("smtp/reader.pem", pemOf(m.site, reader))
		if entity, err = m.smime(entity, "-decrypt", "-recip", "smtp/reader.pem"); err != nil {
			return "", err
		}
	}
	if entity, err = m.smime(entity, "-verify", "-CAfile", "root.crt", "-no-CApath"); err != nil {
		return "", err
	}
	signed, err := mail.ReadMessage(bytes.NewReader(entity))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(quotedprintable.NewReader(signed.Body))
	return strings.ReplaceAll(string(text), "\r\n", "\n"), err
}

// Text is Open for an e-mail that must be good.
func (m Mail) Text(reader *exampleca.Identity) string {
	m.site.T.Helper()
	text, err := m.Open(reader)
	m.site.Must(err)
	return text
}

func (m Mail) smime(input []byte, args ...string) ([]byte, error) {
	var said bytes.Buffer
	cmd := exec.Command("openssl", append([]string{"smime"}, args...)...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = m.site.Dir, bytes.NewReader(input), &said
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("openssl smime %s: %w\n%s", args[0], err, &said)
	}
	return out, nil
}
