package ca

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
)

const maxRequestFile = 1 << 20

var (
	requestBlock = regexp.MustCompile(`(?s)-----BEGIN (?:NEW )?CERTIFICATE REQUEST-----(.*?)(-----END |$)`)
	otherBlock   = regexp.MustCompile(`-----BEGIN ([A-Z0-9 ]{1,40})-----`)
)

// Request is a PKCS#10 request whose signature and key have been checked.
type Request struct{ csr *x509.CertificateRequest }

// ReadRequest reads one request as PEM, DER or bare base64, in any text encoding.
func ReadRequest(path string) (Request, error) {
	data, err := source.ReadBytes(path, maxRequestFile)
	if err != nil {
		return Request{}, InputError{err}
	}
	request, err := parseRequest(data)
	if err != nil {
		return Request{}, BadInput("%s: %w", path, err)
	}
	return request, nil
}

func parseRequest(data []byte) (Request, error) {
	csr, err := decodeRequest(data)
	if err != nil {
		return Request{}, err
	}
	if err := checkKey(csr.PublicKey); err != nil {
		return Request{}, err
	}
	if err := csr.CheckSignature(); err != nil {
		return Request{}, fmt.Errorf("the request's signature does not verify (%w); have it made again, with SHA-256", err)
	}
	return Request{csr}, nil
}

func decodeRequest(data []byte) (*x509.CertificateRequest, error) {
	// A download may have gained a line end, but the signature may end in those bytes too.
	for _, end := range []string{"", "\n", "\r\n"} {
		if csr, err := x509.ParseCertificateRequest([]byte(strings.TrimSuffix(string(data), end))); err == nil {
			return csr, nil
		}
	}
	// Text around the block may be in any code page.
	text := string(data)
	if file, err := source.Decode("", data); err == nil {
		text = file.Text
	}
	switch blocks := requestBlock.FindAllStringSubmatch(text, -1); {
	case len(blocks) > 1:
		return nil, fmt.Errorf("holds %d requests; keep one in each file", len(blocks))
	case len(blocks) == 1:
		text = blocks[0][1]
	case otherBlock.MatchString(text):
		return nil, fmt.Errorf("holds a %s and no CERTIFICATE REQUEST; make one with openssl req -new", otherBlock.FindStringSubmatch(text)[1])
	}
	der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil || len(der) == 0 {
		return nil, errors.New("holds no whole request in PEM, DER or base64; copy it again, or make one with openssl req -new")
	}
	csr, err := x509.ParseCertificateRequest(der)
	if err != nil {
		return nil, errors.New("the request is damaged, or is not PKCS#10; copy it again, or make one with openssl req -new")
	}
	return csr, nil
}

// PublicKey returns the key to certify.
func (r Request) PublicKey() crypto.PublicKey { return r.csr.PublicKey }

// Order takes the request's subject unless one is given, and its alternative
// names unless some are. Nothing else is ever taken from it.
//
// A name of a person or a device logs in as whoever is enrolled under it, so
// those must be accepted knowingly.
func (r Request) Order(profile Profile, subject Subject, names []Name, acceptNames bool) (Order, error) {
	if len(names) == 0 {
		if names = r.names(); len(names) > 0 && profile != Server && !acceptNames {
			return Order{}, BadInput("the request asks for the names %q; if they are its holder's, add --accept-names, or else give the right ones", names)
		}
	}
	if common := r.csr.Subject.CommonName; len(names) == 0 && profile == Server && strings.Contains(common, ".") {
		names = []Name{{DNS, common}}
	}
	switch {
	case subject != Subject{}:
		return NewOrder(profile, subject, names...)
	case len(r.csr.Subject.Names) == 0 && len(names) > 0:
		return NewOrder(profile, Subject{Name: names[0].Value}, names...)
	case len(r.csr.Subject.Names) == 0:
		return Order{}, BadInput("the request has no subject; give one with --name")
	}
	for _, attribute := range r.csr.Subject.Names {
		if text, ok := attribute.Value.(string); !ok || !printable(text) {
			return Order{}, BadInput("the request's subject has a value that cannot be printed; give another with --name")
		}
	}
	return newOrder(profile, r.csr.RawSubject, names)
}

func (r Request) names() (names []Name) {
	// crypto/x509 passes over user principal names.
	for _, name := range certs.Names(&x509.Certificate{Extensions: r.csr.Extensions}) {
		if kind, value, _ := strings.Cut(string(name), ":"); NameKind(kind) == UPN {
			names = append(names, Name{UPN, value})
		}
	}
	for _, address := range r.csr.EmailAddresses {
		names = append(names, Name{Email, address})
	}
	for _, uri := range r.csr.URIs {
		names = append(names, Name{URI, uri.String()})
	}
	for _, host := range r.csr.DNSNames {
		names = append(names, Name{DNS, host})
	}
	for _, address := range r.csr.IPAddresses {
		names = append(names, Name{IP, address.String()})
	}
	return names
}
