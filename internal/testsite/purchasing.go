package testsite

import (
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// The fields of an order, as a route takes them from JSON and from UBL.
const (
	JSONFields = `fields: {amount: {from: "json:$.amount", type: number}, currency: {from: "json:$.currency", type: text}}`
	UBLFields  = `namespaces: {o: "urn:oasis:names:specification:ubl:schema:xsd:Order-2", a: "` + ublParts + `Aggregate` + ublEnd + `", b: "` + ublParts + `Basic` + ublEnd + `"}, ` +
		`fields: {amount: {from: "xml:/o:Order/a:AnticipatedMonetaryTotal/b:PayableAmount", type: number}, ` +
		`currency: {from: "xml:/o:Order/a:AnticipatedMonetaryTotal/b:PayableAmount/@currencyID", type: text}}`

	ublParts, ublEnd = "urn:oasis:names:specification:ubl:schema:xsd:Common", "Components-2"
)

// JSONOrder returns an order for paper.
func JSONOrder(amount string) string {
	return `{"item": "paper", "amount": ` + amount + `, "currency": "EUR"}`
}

// UBLOrder returns the same in UBL.
func UBLOrder(amount string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<Order xmlns="urn:oasis:names:specification:ubl:schema:xsd:Order-2"
  xmlns:cac="` + ublParts + `Aggregate` + ublEnd + `" xmlns:cbc="` + ublParts + `Basic` + ublEnd + `">
  <cbc:Note>paper</cbc:Note>
  <cac:AnticipatedMonetaryTotal><cbc:PayableAmount currencyID="EUR">` + amount + `</cbc:PayableAmount></cac:AnticipatedMonetaryTotal>
</Order>
`
}

// Purchasing gives the site the example policy in dir, with Anna's card for berta
// and Ben's for sven, one ordinary route, and a key file for Buyer@North. The key may be nil.
func (s *Site) Purchasing(dir string, key crypto.Signer) *exampleca.Identity {
	s.T.Helper()
	s.Must(os.RemoveAll(s.Path("policy")))
	s.Must(os.CopyFS(s.Path("policy"), os.DirFS(filepath.Join(dir, "purchasing"))))
	for subject, card := range map[string]string{"berta": "anna", "sven": "ben", "hanna": "hanna"} {
		s.Edit("policy/org.yaml", subject+": {", fmt.Sprintf(`%s: {cards: "upn:%s@example.org", `, subject, card))
	}
	role := s.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Buyer, North"}, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment,
	}, key)
	pem, err := role.KeyPEM()
	s.Must(err)
	s.Write("buyer.key", string(pem))
	s.Write("buyer.crt", string(role.CertificatePEM()))
	head, _, _ := strings.Cut(s.Read("gateway.yaml"), "routes:\n")
	s.Write("gateway.yaml", head+"role_keys:\n  - {position: Buyer@North, key: buyer.key, certificate: buyer.crt}\nroutes:\n")
	s.AddRoute("host: orders.localhost, object: orders/north")
	return role
}

// SigningRoute adds a route on orders.localhost for the orders of North.
func (s *Site) SigningRoute(path, keys string) {
	s.Write("gateway.yaml", s.Read("gateway.yaml")+"  - {host: orders.localhost, path: "+path+", object: orders/north, "+keys+"}\n")
}

// Order posts JSON or XML to orders.localhost.
func (c *Client) Order(path, document string, headers ...string) Reply {
	c.site.T.Helper()
	mediaType := "application/json"
	if strings.HasPrefix(document, "<") {
		mediaType = "application/xml"
	}
	r := c.Request(http.MethodPost, c.site.URL("orders", path), document, headers...)
	if r.Header.Get("Content-Type") == "" {
		r.Header.Set("Content-Type", mediaType)
	}
	return c.Send(r)
}
