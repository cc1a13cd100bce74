package ca

import (
	"crypto/x509"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

const (
	maxSettingsFile = 64 << 10
	day             = 24 * time.Hour
)

// Settings is what ca.yaml holds.
type Settings struct {
	Key                       string // a pkcs11: URI or a file; relative paths start at the CA's folder
	URL                       string // where the Service is reached, without a last slash; may be empty
	CRLLifetime, OCSPLifetime time.Duration
	CardPolicies              []x509.OID // asserted for keys that were made on a token
}

const settingsTemplate = `# Relative paths start at this folder. A running gateway reads this file only when it starts.
key: %q
# Where clients reach the gateway's ca.listen. New certificates carry this address.
%s
crl_lifetime: 7d
ocsp_lifetime: 10m
`

func newSettingsFile(key, address string) []byte {
	line := "# url: http://ca.example.org"
	if address != "" {
		line = fmt.Sprintf("url: %q", address)
	}
	return fmt.Appendf(nil, settingsTemplate, key, line)
}

func readSettings(path string) (Settings, error) {
	file, err := source.Read(path, maxSettingsFile)
	if err != nil {
		return Settings{}, err
	}
	doc, err := yamltree.Parse(file)
	if err != nil {
		return Settings{}, err
	}
	values := doc.Keys(doc.Root, "key", "url", "crl_lifetime", "ocsp_lifetime", "card_policies")
	s := Settings{CRLLifetime: lifetime(doc, values["crl_lifetime"], 7*day), OCSPLifetime: lifetime(doc, values["ocsp_lifetime"], 10*time.Minute)}
	if s.Key, _ = doc.Text(values["key"]); s.Key == "" && len(doc.Problems) == 0 {
		doc.Problems.Add(file.Problem(1, 1, `the key "key" is missing`, "add key: with the pkcs11: URI or the file of the CA's key"))
	}
	if text, ok := doc.Text(values["url"]); ok {
		if s.URL, ok = cleanURL(text); !ok {
			doc.Report(values["url"], "this is not a plain http address", urlHint)
		}
	}
	for _, item := range values["card_policies"].AsList() {
		if text, ok := doc.Text(item); ok {
			oid, err := x509.ParseOID(text)
			if err != nil {
				doc.Report(item, fmt.Sprintf("%q is not an OID", text), "write one from your own arc, such as 1.3.6.1.4.1.32473.1")
			}
			s.CardPolicies = append(s.CardPolicies, oid)
		}
	}
	return s, doc.Problems.Err()
}

func lifetime(doc *yamltree.Document, n *yamltree.Node, fallback time.Duration) time.Duration {
	text, ok := doc.Text(n)
	if !ok {
		return fallback
	}
	unit := time.Duration(1)
	if days, inDays := strings.CutSuffix(text, "d"); inDays {
		text, unit = days+"h", 24
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < time.Minute/unit || d > 366*day/unit {
		doc.Report(n, fmt.Sprintf("%q is not a length of time from 1m to 366d", n.Text), "write a number and a unit, such as 30m, 8h or 7d")
	}
	return d * unit
}

// Clients cannot check a certificate over a connection that needs one checked (RFC 5280, section 8).
const urlHint = "write http://HOST, with a port and a path if need be, in ASCII; clients do not fetch CRLs over https"

var plainURL = regexp.MustCompile(`^http://[A-Za-z0-9.:\[\]-]+(/[\w~-][\w.~-]*)*$`)

func cleanURL(text string) (string, bool) {
	text = strings.TrimRight(text, "/")
	parsed, err := url.Parse(text)
	return text, err == nil && plainURL.MatchString(text) && parsed.Hostname() != ""
}
