package ca

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
)

// Profile says what a certificate is for. It alone decides the extensions.
type Profile string

// The profiles. Only a Service issues for Responder.
const (
	Card      Profile = "card"
	Server    Profile = "server"
	Client    Profile = "client"
	Signing   Profile = "signing"
	Responder Profile = "ocsp"
)

type profileRules struct {
	days       int
	kinds      []NameKind
	usage      x509.KeyUsage
	purpose    x509.ExtKeyUsage
	others     []asn1.ObjectIdentifier // purposes that crypto/x509 has no name for
	extensions []pkix.Extension
}

var (
	smartCardLogon  = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 2}
	documentSigning = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 3, 36} // RFC 9336
	// A responder cannot vouch for itself, so it is short-lived instead (RFC 6960, section 4.2.2.2.1).
	noCheck = pkix.Extension{Id: asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 48, 1, 5}, Value: asn1.NullBytes}
)

// Each names a purpose: without one, a certificate would be good for logging in.
var profiles = map[Profile]profileRules{
	Card:   {days: 730, kinds: []NameKind{UPN, Email, URI}, purpose: x509.ExtKeyUsageClientAuth, others: []asn1.ObjectIdentifier{smartCardLogon}},
	Server: {days: 365, kinds: []NameKind{DNS, IP}, purpose: x509.ExtKeyUsageServerAuth},
	Client: {days: 365, kinds: []NameKind{UPN, Email, URI, DNS, IP}, purpose: x509.ExtKeyUsageClientAuth},
	Signing: {
		days: 730, kinds: []NameKind{Email, URI}, usage: x509.KeyUsageContentCommitment,
		purpose: x509.ExtKeyUsageEmailProtection, others: []asn1.ObjectIdentifier{documentSigning},
	},
	Responder: {days: 2, purpose: x509.ExtKeyUsageOCSPSigning, extensions: []pkix.Extension{noCheck}},
}

// ParseProfile reads a profile that a person may ask for.
func ParseProfile(text string) (Profile, error) {
	p := Profile(strings.ToLower(text))
	if _, ok := profiles[p]; !ok || p == Responder {
		return "", BadInput("unknown profile %q; %s", text, source.Suggest(text, []string{string(Card), string(Server), string(Client), string(Signing)}))
	}
	return p, nil
}
